// When a pair of tones began and ended.
#pragma once

#include <algorithm>
#include <optional>

#include "tone_track.h"

namespace dtmf {

// What the two filters put out while the pair sounds.
struct PairAmplitude {
  float low = 0;
  float high = 0;
};

inline PairAmplitude amplitude_at(const PairTrack& track, Frame frame) {
  return {track.low.amplitude(frame), track.high.amplitude(frame)};
}

// A window centred on a tone's edge holds half of it, so edges lie where presence crosses a half.
constexpr float kHalfPresent = 0.5F;

// From 0 to 1: how much of the pair is there. The weaker tone decides, as other sound can fill
// one filter but seldom both.
inline float presence(PairAmplitude heard, PairAmplitude full) {
  return std::min(
      {heard.low / (full.low + kTinyPower), heard.high / (full.high + kTinyPower), 1.F});
}

inline float presence(const PairTrack& track, Frame frame, PairAmplitude full) {
  return presence(amplitude_at(track, frame), full);
}

// Where presence crosses a half between `frame` and the next.
Samples crossing_after(Frame frame, float presence_there, float presence_next);

// How long a pair that is present in the newest frame has lasted for certain.
Samples sounding_until(Frame newest, float presence_there);

struct FrameRange {
  Frame first = 0;
  Frame last = 0;

  [[nodiscard]] int count() const { return static_cast<int>(last - first + 1); }
};

// A frame centred this far inside a tone reads it 0.1 dB low.
constexpr Samples kEdgeMargin = to_samples(6ms);

// The frames that lie wholly between two edges, or the middle two if there are fewer.
FrameRange frames_within(Samples start, Samples end, const ToneTrack& track);

struct Burst {
  Samples onset = 0;  // before `start` if a break was bridged
  Samples start = 0;  // of the last unbroken stretch, on which everything is measured
  Samples end = 0;    // so far, unless has_ended
  bool has_ended = false;
  bool has_hidden_start = false;  // `onset` is only where it came clear
  FrameRange inner;
  PairAmplitude amplitude;

  [[nodiscard]] Samples duration() const { return end - onset; }
};

// The burst around the frame `anchor`, if the pair is present there and began within reach.
std::optional<Burst> find_burst(PairTrack& track, Frame anchor, Samples min_pause);

// The burst of a pair that is known to fill `frames`, whatever came before them.
Burst burst_with_hidden_start(PairTrack& track, FrameRange frames);

// Whether both tones were absent at once, at some time between `since` and the burst.
bool both_tones_paused(PairTrack& track, const Burst& burst, Samples since);

}  // namespace dtmf
