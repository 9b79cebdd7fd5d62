#include "follower.h"

#include <algorithm>
#include <cmath>

#include "thresholds.h"

namespace dtmf {
namespace {

// Measuring again for less than 16 ms more gains nothing worth its cost.
constexpr int kFewestFramesGained = 4;

}  // namespace

Follower::Follower(const PairTrack& track, const Burst& burst, const TonePair& tones)
    : event_{.key = track.key(), .onset = burst.onset, .end = burst.end, .tones = tones},
      amplitude_(burst.amplitude),
      next_frame_(burst.has_ended ? first_frame_from(burst.end) + 1 : track.audio().newest + 1),
      last_presence_(burst.has_ended ? 0 : presence(track, track.audio().newest, amplitude_)),
      stretch_start_(frame_centre(burst.inner.first) - kEdgeMargin),
      stretch_frames_(burst.has_ended ? 0 : threshold::kMinBridgedFrames),
      measured_frames_(burst.inner.count()) {}

bool Follower::take_look_if_unbroken(Frame frame, const BankOutput& look) {
  const PairAmplitude heard{std::sqrt(look.power[event_.key.low_filter()]),
                            std::sqrt(look.power[event_.key.high_filter()])};
  const float presence_now = presence(heard, amplitude_);
  if (std::min(presence_now, last_presence_) < threshold::kUnbrokenPresence ||
      stretch_frames_ < threshold::kMinBridgedFrames || frame >= next_frame_ + kFramesPerLook) {
    return false;
  }
  event_.end = sounding_until(frame, presence_now);
  follow_level(heard, kFramesPerLook);
  last_presence_ = presence_now;
  next_frame_ = frame + 1;
  return true;
}

bool Follower::advance(const Audio& audio, const BankOutput& look, Samples min_pause) {
  if (take_look_if_unbroken(audio.newest, look)) return true;

  PairTrack track(audio, event_.key);
  // Frames out of reach were skipped as silence.
  next_frame_ = std::max(next_frame_, track.low.oldest());
  track.reach_back_to(next_frame_);

  for (; next_frame_ <= audio.newest; ++next_frame_) {
    const Frame frame = next_frame_;
    const float presence_now = presence(track, frame, amplitude_);
    if (presence_now >= kHalfPresent) {
      if (stretch_frames_ == 0) {
        stretch_start_ = crossing_after(frame - 1, last_presence_, presence_now);
        if (stretch_start_ - event_.end >= min_pause) return false;
      }
      take_present_frame(track, frame, presence_now);
    } else {
      if (stretch_frames_ >= threshold::kMinBridgedFrames) {
        end_stretch(track, crossing_after(frame - 1, last_presence_, presence_now));
      }
      stretch_frames_ = 0;
      if (frame_centre(frame) - event_.end >= min_pause) return false;
    }
    last_presence_ = presence_now;
  }
  return true;
}

void Follower::take_present_frame(const PairTrack& track, Frame frame, float presence_now) {
  stretch_frames_ = std::min(stretch_frames_ + 1, threshold::kMinBridgedFrames);
  if (stretch_frames_ < threshold::kMinBridgedFrames) return;
  event_.end = sounding_until(frame, presence_now);
  follow_level(amplitude_at(track, frame), 1);
}

void Follower::follow_level(PairAmplitude heard, int frames) {
  const float rate = threshold::kLevelFollowingPerFrame * static_cast<float>(frames);
  const auto follow = [rate](float& amplitude, float now) {
    // Louder sound in the filter must not raise the bar so far that the key seems to stop.
    const float plausible = std::min(now, amplitude * threshold::kSameLevelRatio);
    amplitude += (plausible - amplitude) * rate;
  };
  follow(amplitude_.low, heard.low);
  follow(amplitude_.high, heard.high);
}

void Follower::end_stretch(PairTrack& track, Samples end) {
  event_.end = end;
  FrameRange frames = frames_within(stretch_start_, end, track.low);
  frames.first = std::max(frames.first, frames.last - threshold::kMostMeasuredFrames + 1);
  if (frames.count() < measured_frames_ + kFewestFramesGained) return;
  track.reach_back_to(frames.first);
  event_.tones = measure_pair(track, frames);
  measured_frames_ = frames.count();
}

}  // namespace dtmf
