// Finds when a pair of tones began and ended. The span between those two edges is called a burst.
//
// The input is a PairTrack: the output of the pair's two Goertzel filters over 16 ms windows, one
// window every 4 ms. "Presence" is a window's amplitude as a fraction of the burst's full
// amplitude. A window that is centred on an edge holds half of the tone, so the edges lie where
// presence crosses a half. Interpolating between two windows places an edge to about 1 ms.
//
// find_burst() is the entry point. The smaller functions are shared with the key tracker.
#pragma once

#include <algorithm>
#include <optional>

#include "common/filters/tone_track.h"

namespace dtmf {

// The presence at an edge.
constexpr float kHalfPresent = 0.5F;

// Tones that come back after a break count only if they stay for this many windows, which is
// 12 ms. A click fills both filters too, but for less time.
constexpr int kMinStretchWindows = 3;

// A window that is centred this far inside an edge reads the tone only 0.1 dB too low.
constexpr Samples kEdgeMargin = to_samples(6ms);

// Consecutive windows. `last` is included.
struct WindowRange {
  Window first = 0;
  Window last = 0;

  [[nodiscard]] int count() const { return static_cast<int>(last - first + 1); }
};

// The amplitudes of the outputs of a pair's two filters.
struct PairAmplitude {
  float low = 0;
  float high = 0;

  [[nodiscard]] float power() const { return low * low + high * high; }
};

struct Burst {
  // When the tones began. This equals `start`, unless the caller knows of an earlier beginning that
  // this search could not see, and has moved the onset back to it.
  Samples onset = 0;

  Samples start = 0;  // The rising edge that was found in the audio history.
  Samples end = 0;    // The falling edge if has_ended, and otherwise how far the tones have lasted.
  bool has_ended = false;

  // Less than min-pause has passed since the end, so what looks like the end may be only a dip.
  bool may_resume = false;

  // The true beginning cannot be seen, because it is older than the history or other sound covers
  // it. `start` is then only where the tones first show clearly.
  bool has_hidden_start = false;

  WindowRange inner;        // The windows, clear of both edges, over which the tones are measured.
  PairAmplitude amplitude;  // The full amplitude, which is about the mean over `inner`.

  [[nodiscard]] Samples duration() const { return end - onset; }

  // The span of audio that the inner windows cover.
  [[nodiscard]] Samples measured_start() const {
    return std::max(start, window_centre(inner.first - 1) - kEdgeMargin);
  }
  [[nodiscard]] Samples measured_end() const {
    return std::min(end, window_centre(inner.last + 1) + kEdgeMargin);
  }
};

// Finds the burst around `anchor`, a window in which both tones sound. Breaks that are shorter than
// `min_pause` are bridged. The search goes no further back than `not_before`, which is where an
// earlier press ended. Returns nothing if the anchor is too old for the track.
std::optional<Burst> find_burst(PairTrack& track, Window anchor, Samples min_pause,
                                Samples not_before = kLongAgo);

// Where the burst would begin if its full amplitude were `level`. Returns nothing unless a pause
// can be seen before that point.
std::optional<Samples> onset_at_level(PairTrack& track, const Burst& burst, PairAmplitude level,
                                      Samples min_pause, Samples not_before);

inline PairAmplitude amplitude_at(const PairTrack& track, Window window) {
  return {track.low.amplitude(window), track.high.amplitude(window)};
}

// The mean amplitude over `windows`. A window that is louder than `ceiling` counts as `ceiling`.
PairAmplitude mean_amplitude(const PairTrack& track, WindowRange windows,
                             PairAmplitude ceiling = {INFINITY, INFINITY});

// The presence of the pair, from 0 to 1. The weaker tone decides, because other sound can fill one
// filter but seldom both.
inline float presence(PairAmplitude heard, PairAmplitude full) {
  return std::min(
      {heard.low / (full.low + kTinyPower), heard.high / (full.high + kTinyPower), 1.F});
}

inline float presence(const PairTrack& track, Window window, PairAmplitude full) {
  return presence(amplitude_at(track, window), full);
}

// The presence of the louder tone. It is not limited to 1.
inline float louder_presence(const PairTrack& track, Window window, PairAmplitude full) {
  return std::max(track.low.amplitude(window) / (full.low + kTinyPower),
                  track.high.amplitude(window) / (full.high + kTinyPower));
}

// The position between `window` and the next window at which presence crosses a half.
Samples crossing_after(Window window, float presence_there, float presence_next);

// The earliest position at which a pair can end, given its presence in the newest window.
Samples sounding_until(Window newest, float presence_there);

// The length of the pause that a break from `start` to `end` stands for. It is 0 if lost audio
// accounts for the break, as the key may have gone on during the loss.
Samples pause_in(const Timeline& timeline, Samples start, Samples end);

// The windows that lie clear of the edges `start` and `end`, or the two nearest the middle if there
// are fewer than two such windows.
WindowRange windows_within(Samples start, Samples end, const ToneTrack& track);

}  // namespace dtmf
