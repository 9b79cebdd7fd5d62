// The frequency, level and steadiness of a pair of tones.
#pragma once

#include <algorithm>

#include "common/filters/tone_track.h"
#include "keys/features/burst.h"

namespace dtmf {

struct Tone {
  float frequency_hz = 0;
  float offset_percent = 0;  // from nominal, either way
  float level_dbm0 = 0;
  float steadiness_db = 0;        // a sine's power over all else that its filter passed
  float phase_steadiness_db = 0;  // the same, were its level held
};

struct TonePair {
  Tone low;
  Tone high;

  [[nodiscard]] float mean_dbm0() const { return (low.level_dbm0 + high.level_dbm0) / 2; }
  [[nodiscard]] float least_steadiness_db() const {
    return std::min(low.steadiness_db, high.steadiness_db);
  }
  [[nodiscard]] float least_phase_steadiness_db() const {
    return std::min(low.phase_steadiness_db, high.phase_steadiness_db);
  }
  [[nodiscard]] float greatest_phase_steadiness_db() const {
    return std::max(low.phase_steadiness_db, high.phase_steadiness_db);
  }
};

// A tone this steady has nothing else in its filter to speak of, and one this steady nothing at
// all.
constexpr float kSteadyDb = 14;
constexpr float kCleanDb = 30;

// What lies 40 dB under a tone is rounding, a codec's noise or the other tone's leakage.
constexpr float kResidueRatio = 1e-4F;

// A window centred this far outside a tone holds nothing of it.
constexpr Samples kClearOfEdge = to_samples(7ms);

// The phase that a sine gains from one window to the next.
Phasor turn_per_hop(float frequency_hz);

// The sum of the windows, each turned back to the first as a tone gaining `turn` a hop would be.
Phasor aligned_sum(const ToneTrack& track, WindowRange windows, Phasor turn);

Tone measure_tone(const ToneTrack& track, WindowRange windows);

// How far a tone is from nominal, either way, from one window to the next alone.
float rough_offset_percent(const ToneTrack& track, WindowRange windows);

// The same, with a tone at `neighbour_hz`, which leaks in from the next filter, taken out.
Tone measure_tone_beside(ToneTrack track, WindowRange windows, float neighbour_hz);

TonePair measure_pair(const PairTrack& track, WindowRange windows);

// From the first half of the windows to the second, either way, for the worse tone.
float measure_level_drift_db(const PairTrack& track, WindowRange windows);

// How far each tone stands above its filter's output just outside an edge.
struct Step {
  float low_db = 0;
  float high_db = 0;

  [[nodiscard]] float lesser_db() const { return std::min(low_db, high_db); }
  [[nodiscard]] float greater_db() const { return std::max(low_db, high_db); }
};

struct Edge : Step {
  // How far apart the two tones cross it. Two notes seldom share an edge as two tones of a key do.
  float skew_ms = to_ms(kWindowLength);
};

struct Rise : Edge {
  // The lesser, from up to 50 ms before. In a room or a codec, tones take that long to swell.
  float gradual_db = 0;
};

// A neighbouring key may be as close as `min_pause`, so an edge is measured within that.
Rise measure_rise(PairTrack& track, const Burst& burst, Samples min_pause);
Edge measure_fall(PairTrack& track, const Burst& burst, Samples min_pause);

// The first window by which enough audio has followed `end` for measure_fall.
Window fall_known_at(Samples end, Samples min_pause);

}  // namespace dtmf
