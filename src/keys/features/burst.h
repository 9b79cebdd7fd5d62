// When a pair of tones began and ended.
#pragma once

#include <algorithm>
#include <optional>

#include "common/filters/tone_track.h"

namespace dtmf {

struct WindowRange {
  Window first = 0;
  Window last = 0;

  [[nodiscard]] int count() const { return static_cast<int>(last - first + 1); }
};

// What the two filters put out while the pair sounds.
struct PairAmplitude {
  float low = 0;
  float high = 0;

  [[nodiscard]] float power() const { return low * low + high * high; }
};

inline PairAmplitude amplitude_at(const PairTrack& track, Window window) {
  return {track.low.amplitude(window), track.high.amplitude(window)};
}

// A window centred on a tone's edge holds half of it, so edges lie where presence crosses a half.
constexpr float kHalfPresent = 0.5F;

// Amplitudes within 3 dB belong to the same tone.
constexpr float kSameLevelRatio = 1.4F;

// A stretch beyond a break is part of the key only if it fills 12 ms. Clicks are shorter.
constexpr int kMinBridgedWindows = 3;

// From 0 to 1: how much of the pair is there. The weaker tone decides, as other sound can fill
// one filter but seldom both.
inline float presence(PairAmplitude heard, PairAmplitude full) {
  return std::min(
      {heard.low / (full.low + kTinyPower), heard.high / (full.high + kTinyPower), 1.F});
}

inline float presence(const PairTrack& track, Window window, PairAmplitude full) {
  return presence(amplitude_at(track, window), full);
}

// The same for the louder tone, and not limited to 1.
inline float louder_presence(const PairTrack& track, Window window, PairAmplitude full) {
  return std::max(track.low.amplitude(window) / (full.low + kTinyPower),
                  track.high.amplitude(window) / (full.high + kTinyPower));
}

// A louder window counts as `most`.
PairAmplitude mean_amplitude(const PairTrack& track, WindowRange windows,
                             PairAmplitude most = {INFINITY, INFINITY});

// Where presence crosses a half between `window` and the next.
Samples crossing_after(Window window, float presence_there, float presence_next);

// How long a pair that is present in the newest window has lasted for certain.
Samples sounding_until(Window newest, float presence_there);

// How much of the break [start, end) counts as a pause: none, if lost audio accounts for it.
Samples pause_in(const Timeline& timeline, Samples start, Samples end);

// A window centred this far inside a tone reads it 0.1 dB low.
constexpr Samples kEdgeMargin = to_samples(6ms);

// The windows that lie wholly between two edges, or the middle two if there are fewer.
WindowRange windows_within(Samples start, Samples end, const ToneTrack& track);

struct Burst {
  Samples onset = 0;  // before `start` if it began further back than the history reaches
  Samples start = 0;
  Samples end = 0;  // so far, unless has_ended
  bool has_ended = false;
  bool may_resume = false;        // what looks like its end may yet be a dip
  bool has_hidden_start = false;  // `onset` is only where it came clear
  WindowRange inner;              // on which the tones are measured
  PairAmplitude amplitude;

  [[nodiscard]] Samples duration() const { return end - onset; }

  // The audio that `inner` stands for.
  [[nodiscard]] Samples measured_start() const {
    return std::max(start, window_centre(inner.first - 1) - kEdgeMargin);
  }
  [[nodiscard]] Samples measured_end() const {
    return std::min(end, window_centre(inner.last + 1) + kEdgeMargin);
  }
};

// The burst around the window `anchor`, if that is still in the history. What sounded before
// `not_before` was an earlier press.
std::optional<Burst> find_burst(PairTrack& track, Window anchor, Samples min_pause,
                                Samples not_before = kLongAgo);

// Where the burst would begin were `level` its amplitude, if a pause shows before that.
std::optional<Samples> onset_at_level(PairTrack& track, const Burst& burst, PairAmplitude level,
                                      Samples min_pause, Samples not_before);

}  // namespace dtmf
