#include "burst.h"

#include <algorithm>

#include "thresholds.h"

namespace dtmf {
namespace {

constexpr int kMostRounds = 3;

// Frames far louder than `guess`, such as a click or an overshoot, count for little more than it.
PairAmplitude typical_amplitude(const PairTrack& track, FrameRange frames, PairAmplitude guess) {
  if (frames.count() == 2) {
    // So short a tone fills neither frame, and the fuller is nearer the truth.
    return {std::max(track.low.amplitude(frames.first), track.low.amplitude(frames.last)),
            std::max(track.high.amplitude(frames.first), track.high.amplitude(frames.last))};
  }
  PairAmplitude sum;
  for (Frame frame = frames.first; frame <= frames.last; ++frame) {
    sum.low += std::min(track.low.amplitude(frame), guess.low * threshold::kSameLevelRatio);
    sum.high += std::min(track.high.amplitude(frame), guess.high * threshold::kSameLevelRatio);
  }
  const auto count = static_cast<float>(frames.count());
  return {sum.low / count, sum.high / count};
}

enum Direction { kBack = -1, kOn = 1 };

// The furthest frame at which the pair is present, walking from one where it is. A codec, a room or
// a voice can cancel one tone for a moment, and that is no break while the other carries on.
template <Direction kDirection>
Frame furthest_present(PairTrack& track, Frame from, PairAmplitude full) {
  const Frame limit = kDirection == kBack ? track.low.oldest() : track.low.newest();
  Frame furthest = from;
  for (Frame frame = from; frame != limit;) {
    frame += kDirection;
    if (kDirection == kBack) track.reach_back_to(frame);
    const float low = track.low.amplitude(frame);
    const float high = track.high.amplitude(frame);
    if (low >= full.low * kHalfPresent && high >= full.high * kHalfPresent) {
      furthest = frame;
    } else if (std::abs(frame - furthest) > threshold::kLongestDipFrames ||
               (low < full.low * threshold::kCarriesOnRatio &&
                high < full.high * threshold::kCarriesOnRatio)) {
      break;
    }
  }
  return furthest;
}

Samples edge_after(const PairTrack& track, Frame frame, PairAmplitude full) {
  return crossing_after(frame, presence(track, frame, full), presence(track, frame + 1, full));
}

void find_end(PairTrack& track, Frame anchor, PairAmplitude full, Burst& burst) {
  const Frame newest = track.low.newest();
  const Frame last = furthest_present<kOn>(track, anchor, full);
  burst.has_ended = last < newest;
  burst.end = burst.has_ended ? edge_after(track, last, full)
                              : sounding_until(newest, presence(track, newest, full));
}

std::optional<Burst> unbroken_stretch(PairTrack& track, Frame anchor, PairAmplitude full) {
  if (presence(track, anchor, full) < kHalfPresent) return std::nullopt;
  const Frame first = furthest_present<kBack>(track, anchor, full);
  if (first == track.low.oldest()) return std::nullopt;

  Burst burst;
  burst.onset = burst.start = edge_after(track, first - 1, full);
  find_end(track, anchor, full, burst);
  burst.inner = frames_within(burst.start, burst.end, track.low);
  track.reach_back_to(burst.inner.first);
  burst.amplitude = typical_amplitude(track, burst.inner, full);
  return burst;
}

// A keypad's oscillator may start with a click or far too loud. What follows is the key.
void skip_overshoot(const PairTrack& track, Burst& burst) {
  const Frame limit = burst.inner.first + burst.inner.count() / 3;
  const PairAmplitude full = burst.amplitude;
  while (burst.inner.first < limit &&
         track.low.amplitude(burst.inner.first) > full.low * threshold::kOvershootRatio &&
         track.high.amplitude(burst.inner.first) > full.high * threshold::kOvershootRatio) {
    ++burst.inner.first;
  }
}

// The gate may have seen only the edge of a short tone, where it is far too weak to judge by.
Frame off_the_edge(PairTrack& track, Frame frame) {
  const auto is_fuller = [&track, &frame](Frame other) {
    if (other <= track.low.oldest() || other > track.low.newest()) return false;
    track.reach_back_to(std::min(frame, other));
    return track.low.amplitude(other) > track.low.amplitude(frame) * threshold::kSameLevelRatio &&
           track.high.amplitude(other) > track.high.amplitude(frame) * threshold::kSameLevelRatio;
  };
  track.reach_back_to(frame);
  while (is_fuller(frame + 1)) ++frame;
  while (is_fuller(frame - 1)) --frame;
  return frame;
}

// Within 0.4 dB, which moves an edge by 0.2 ms.
bool is_good_guess(PairAmplitude guess, PairAmplitude found) {
  constexpr float kMostError = 0.05F;
  return std::abs(guess.low - found.low) < found.low * kMostError &&
         std::abs(guess.high - found.high) < found.high * kMostError;
}

bool is_near(float amplitude, float full) {
  return amplitude > full / threshold::kSameLevelRatio &&
         amplitude < full * threshold::kSameLevelRatio;
}

// The start of a stretch of the same pair, at the same level, that ends shortly before `onset`.
std::optional<Samples> start_before_break(PairTrack& track, Samples onset, PairAmplitude full,
                                          Samples min_pause) {
  const Frame earliest = std::max(first_frame_from(onset - min_pause) - 1, track.low.oldest() + 1);
  for (Frame last = first_frame_from(onset) - 2; last >= earliest; --last) {
    track.reach_back_to(last);
    if (presence(track, last, full) < kHalfPresent) continue;
    const Frame first = furthest_present<kBack>(track, last, full);
    const Frame middle = first + (last - first) / 2;
    if (first == track.low.oldest() || onset - edge_after(track, last, full) >= min_pause ||
        last - first + 1 < threshold::kMinBridgedFrames ||
        !is_near(track.low.amplitude(middle), full.low) ||
        !is_near(track.high.amplitude(middle), full.high)) {
      break;
    }
    return edge_after(track, first - 1, full);
  }
  return std::nullopt;
}

}  // namespace

Samples crossing_after(Frame frame, float presence_there, float presence_next) {
  const float step = presence_next - presence_there;
  const float fraction =
      step == 0 ? 0 : std::clamp((kHalfPresent - presence_there) / step, 0.F, 1.F);
  return frame_centre(frame) + static_cast<Samples>(fraction * kFrameHop);
}

Samples sounding_until(Frame newest, float presence_there) {
  // Around an edge, presence moves by 1 in half a frame.
  return frame_centre(newest) +
         static_cast<Samples>((presence_there - kHalfPresent) * kFrameLength / 2);
}

FrameRange frames_within(Samples start, Samples end, const ToneTrack& track) {
  FrameRange frames{first_frame_from(start + kEdgeMargin),
                    first_frame_from(end - kEdgeMargin + 1) - 1};
  if (frames.count() < 2) {
    frames.last = first_frame_from(start + (end - start) / 2);
    frames.first = frames.last - 1;
  }
  frames.last = std::clamp(frames.last, track.oldest() + 1, track.newest());
  frames.first = std::clamp(frames.first, track.oldest(), frames.last - 1);
  return frames;
}

std::optional<Burst> find_burst(PairTrack& track, Frame anchor, Samples min_pause) {
  if (anchor <= track.low.oldest()) return std::nullopt;
  anchor = off_the_edge(track, anchor);
  // The edges depend on the amplitude and the amplitude on the edges: start from a guess.
  PairAmplitude guess = amplitude_at(track, anchor);
  std::optional<Burst> burst;
  for (int round = 0; round < kMostRounds; ++round) {
    burst = unbroken_stretch(track, anchor, guess);
    if (!burst) return std::nullopt;
    if (is_good_guess(guess, burst->amplitude)) break;
    guess = burst->amplitude;
  }
  skip_overshoot(track, *burst);
  while (const auto earlier =
             start_before_break(track, burst->onset, burst->amplitude, min_pause)) {
    burst->onset = *earlier;
  }
  return burst;
}

Burst burst_with_hidden_start(PairTrack& track, FrameRange frames) {
  Burst burst;
  burst.has_hidden_start = true;
  burst.onset = frame_centre(frames.first);
  frames.first = std::max(frames.first, frames.last - threshold::kMostMeasuredFrames + 1);
  burst.start = frame_centre(frames.first);
  track.reach_back_to(frames.first);
  const Frame anchor = frames.last - kFramesPerLook;  // the last may hang over the end
  const PairAmplitude guess = amplitude_at(track, anchor);
  find_end(track, anchor, guess, burst);
  burst.inner = frames_within(
      burst.start, std::min(burst.end, frame_centre(frames.last) + kEdgeMargin), track.low);
  track.reach_back_to(burst.inner.first);
  burst.amplitude = typical_amplitude(track, burst.inner, guess);
  return burst;
}

bool both_tones_paused(PairTrack& track, const Burst& burst, Samples since) {
  const Frame earliest = std::max(first_frame_from(since), track.low.oldest());
  for (Frame frame = first_frame_from(burst.start) - 1; frame >= earliest; --frame) {
    track.reach_back_to(frame);
    if (track.low.amplitude(frame) < burst.amplitude.low * kHalfPresent &&
        track.high.amplitude(frame) < burst.amplitude.high * kHalfPresent) {
      return true;
    }
  }
  return false;
}

}  // namespace dtmf
