// Precise measurements of a burst's tones: their frequency, level and steadiness, and how sharply
// they begin and end.
//
// A Goertzel filter's output is a complex number. For a sine, that number turns by a fixed angle
// from one window to the next, and the angle gives the frequency far more precisely than the width
// of the filter would suggest. All the functions here read those outputs from a ToneTrack.
#pragma once

#include <algorithm>

#include "common/filters/tone_track.h"
#include "keys/features/burst.h"

namespace dtmf {

struct Tone {
  float frequency_hz = 0;
  float offset_percent = 0;  // The distance from the nominal frequency, without a sign.
  float level_dbm0 = 0;

  // The tone-to-residual ratio: the power of the best-fitting sine over the power of everything
  // else in the filter. Noise measures about 0 dB, and a clean key reaches the ceiling of 40 dB.
  float steadiness_db = 0;

  // The same ratio with changes of amplitude left out, so that only an uneven phase lowers it.
  float phase_steadiness_db = 0;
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

// --- Tones. The track must already reach back to the first of `windows`.

Tone measure_tone(const ToneTrack& track, WindowRange windows);
TonePair measure_pair(const PairTrack& track, WindowRange windows);

// Like measure_tone(), but first cancels a tone at `neighbour_hz` that leaks into the filter.
Tone measure_tone_beside(ToneTrack track, WindowRange windows, float neighbour_hz);

// A quick and coarse estimate of Tone::offset_percent.
float rough_offset_percent(const ToneTrack& track, WindowRange windows);

// The change of level from the first half of the windows to the second, without a sign, for the
// tone that changes more.
float measure_level_drift_db(const PairTrack& track, WindowRange windows);

// The unit phasor by which a sine's filter output turns from one window to the next.
Phasor turn_per_hop(float frequency_hz);

// The sum over n of X[first + n] conj(turn)^n, where X is the filter's output. A sine that turns by
// `turn` in each hop adds up in phase, while other sound tends to cancel.
Phasor aligned_sum(const ToneTrack& track, WindowRange windows, Phasor turn);

// --- Edges

// A window that is centred this far outside an edge holds almost nothing of the tone.
constexpr Samples kClearOfEdge = to_samples(7ms);

// A difference of level for each tone of a pair. At an edge, it is how far the tone stands above
// its filter's output just outside the burst.
struct Step {
  float low_db = 0;
  float high_db = 0;

  [[nodiscard]] float lesser_db() const { return std::min(low_db, high_db); }
  [[nodiscard]] float greater_db() const { return std::max(low_db, high_db); }
};

// The beginning or the end of a burst. The default values describe an edge that was not seen.
struct Edge : Step {
  // The time between the two tones' own edges. A key switches both at once; two notes seldom do.
  float skew_ms = to_ms(kWindowLength);
};

struct Rise : Edge {
  // The lesser tone's rise, measured from up to 50 ms before the onset. In a room or through a
  // codec, a key's tones can take that long to swell.
  float gradual_db = 0;
};

// Another key may be as close as `min_pause`, so the step is measured within that distance.
Rise measure_rise(PairTrack& track, const Burst& burst, Samples min_pause);
Edge measure_fall(PairTrack& track, const Burst& burst, Samples min_pause);

// The first window at which enough audio has followed `end` for measure_fall().
Window fall_known_at(Samples end, Samples min_pause);

}  // namespace dtmf
