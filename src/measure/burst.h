// When a pair of tones began and ended.
#pragma once

#include <algorithm>
#include <optional>

#include "filters/tone_track.h"

namespace dtmf {

// What the two filters put out while the pair sounds.
struct PairAmplitude {
  float low = 0;
  float high = 0;
};

inline PairAmplitude amplitude_at(const PairTrack& track, Window window) {
  return {track.low.amplitude(window), track.high.amplitude(window)};
}

// A window centred on a tone's edge holds half of it, so edges lie where presence crosses a half.
constexpr float kHalfPresent = 0.5F;

// From 0 to 1: how much of the pair is there. The weaker tone decides, as other sound can fill
// one filter but seldom both.
inline float presence(PairAmplitude heard, PairAmplitude full) {
  return std::min(
      {heard.low / (full.low + kTinyPower), heard.high / (full.high + kTinyPower), 1.F});
}

inline float presence(const PairTrack& track, Window window, PairAmplitude full) {
  return presence(amplitude_at(track, window), full);
}

// Where presence crosses a half between `window` and the next.
Samples crossing_after(Window window, float presence_there, float presence_next);

// How long a pair that is present in the newest window has lasted for certain.
Samples sounding_until(Window newest, float presence_there);

struct WindowRange {
  Window first = 0;
  Window last = 0;

  [[nodiscard]] int count() const { return static_cast<int>(last - first + 1); }
};

// A window centred this far inside a tone reads it 0.1 dB low.
constexpr Samples kEdgeMargin = to_samples(6ms);

// The windows that lie wholly between two edges, or the middle two if there are fewer.
WindowRange windows_within(Samples start, Samples end, const ToneTrack& track);

struct Burst {
  Samples onset = 0;  // before `start` if a break was bridged
  Samples start = 0;  // of the last unbroken stretch, on which everything is measured
  Samples end = 0;    // so far, unless has_ended
  bool has_ended = false;
  bool has_hidden_start = false;  // `onset` is only where it came clear
  WindowRange inner;
  PairAmplitude amplitude;

  [[nodiscard]] Samples duration() const { return end - onset; }
};

// The burst around the window `anchor`, if the pair is present there and began within reach.
std::optional<Burst> find_burst(PairTrack& track, Window anchor, Samples min_pause);

// The burst of a pair that is known to fill `windows`, whatever came before them.
Burst burst_with_hidden_start(PairTrack& track, WindowRange windows);

// Whether both tones were absent at once, at some time between `since` and the burst.
bool both_tones_paused(PairTrack& track, const Burst& burst, Samples since);

}  // namespace dtmf
