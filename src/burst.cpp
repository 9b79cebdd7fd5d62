#include "burst.h"

#include <algorithm>

#include "thresholds.h"

namespace dtmf {
namespace {

// Frames far louder than `guess`, such as a click or an overshoot, count for little more than it.
PairAmplitude typical_amplitude(const PairTrack& track, FrameRange frames, PairAmplitude guess) {
  PairAmplitude sum;
  for (Frame frame = frames.first; frame <= frames.last; ++frame) {
    sum.low += std::min(track.low.amplitude(frame), guess.low * threshold::kSameLevelRatio);
    sum.high += std::min(track.high.amplitude(frame), guess.high * threshold::kSameLevelRatio);
  }
  const auto count = static_cast<float>(frames.count());
  return {sum.low / count, sum.high / count};
}

// Walks back from `frame` while the pair is present, and returns the first frame where it is.
Frame first_present(PairTrack& track, Frame frame, PairAmplitude full) {
  for (; frame > track.low.oldest(); --frame) {
    track.reach_back_to(frame - 1);
    if (presence(track, frame - 1, full) < kHalfPresent) break;
  }
  return frame;
}

Samples edge_after(const PairTrack& track, Frame frame, PairAmplitude full) {
  return crossing_after(frame, presence(track, frame, full), presence(track, frame + 1, full));
}

std::optional<Burst> unbroken_stretch(PairTrack& track, Frame anchor, PairAmplitude full) {
  if (presence(track, anchor, full) < kHalfPresent) return std::nullopt;
  const Frame first = first_present(track, anchor, full);
  if (first == track.low.oldest()) return std::nullopt;
  const Frame newest = track.low.newest();
  Frame last = anchor;
  while (last < newest && presence(track, last + 1, full) >= kHalfPresent) ++last;

  Burst burst;
  burst.onset = burst.start = edge_after(track, first - 1, full);
  burst.has_ended = last < newest;
  burst.end = burst.has_ended ? edge_after(track, last, full)
                              : sounding_until(newest, presence(track, newest, full));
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
    const Frame first = first_present(track, last, full);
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

float presence(const PairTrack& track, Frame frame, PairAmplitude full) {
  return std::min({track.low.amplitude(frame) / (full.low + kTinyPower),
                   track.high.amplitude(frame) / (full.high + kTinyPower), 1.F});
}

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
  track.reach_back_to(anchor);
  // The edges depend on the amplitude and the amplitude on the edges: start from a guess.
  const PairAmplitude guess{track.low.amplitude(anchor), track.high.amplitude(anchor)};
  const auto rough = unbroken_stretch(track, anchor, guess);
  if (!rough) return std::nullopt;
  auto burst = unbroken_stretch(track, anchor, rough->amplitude);
  if (!burst) return std::nullopt;
  skip_overshoot(track, *burst);
  while (const auto earlier =
             start_before_break(track, burst->onset, burst->amplitude, min_pause)) {
    burst->onset = *earlier;
  }
  return burst;
}

}  // namespace dtmf
