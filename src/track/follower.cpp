#include "track/follower.h"

#include <algorithm>
#include <cmath>

#include "base/thresholds.h"

namespace dtmf {
namespace {

// Measuring again for less than 16 ms more gains nothing worth its cost.
constexpr int kFewestWindowsGained = 4;

}  // namespace

Follower::Follower(const PairTrack& track, const Burst& burst, const TonePair& tones)
    : event_{.key = track.key(), .onset = burst.onset, .end = burst.end, .tones = tones},
      amplitude_(burst.amplitude),
      next_window_(burst.has_ended ? first_window_from(burst.end) + 1 : track.audio().newest + 1),
      last_presence_(burst.has_ended ? 0 : presence(track, track.audio().newest, amplitude_)),
      stretch_start_(window_centre(burst.inner.first) - kEdgeMargin),
      stretch_windows_(burst.has_ended ? 0 : threshold::kMinBridgedWindows),
      measured_windows_(burst.inner.count()) {}

bool Follower::take_look_if_unbroken(Window window, const BankOutput& look) {
  const PairAmplitude heard{std::sqrt(look.power[event_.key.low_filter()]),
                            std::sqrt(look.power[event_.key.high_filter()])};
  const float presence_now = presence(heard, amplitude_);
  if (std::min(presence_now, last_presence_) < threshold::kUnbrokenPresence ||
      stretch_windows_ < threshold::kMinBridgedWindows ||
      window >= next_window_ + kWindowsPerLook) {
    return false;
  }
  event_.end = sounding_until(window, presence_now);
  follow_level(heard, kWindowsPerLook);
  last_presence_ = presence_now;
  next_window_ = window + 1;
  return true;
}

bool Follower::advance(const Audio& audio, const BankOutput& look, Samples min_pause) {
  if (take_look_if_unbroken(audio.newest, look)) return true;

  PairTrack track(audio, event_.key);
  // Windows out of reach were skipped as silence.
  next_window_ = std::max(next_window_, track.low.oldest());
  track.reach_back_to(next_window_);

  for (; next_window_ <= audio.newest; ++next_window_) {
    const Window window = next_window_;
    const float presence_now = presence(track, window, amplitude_);
    if (presence_now >= kHalfPresent) {
      if (stretch_windows_ == 0) {
        stretch_start_ = crossing_after(window - 1, last_presence_, presence_now);
        if (stretch_start_ - event_.end >= min_pause) return false;
      }
      take_present_window(track, window, presence_now);
    } else {
      if (stretch_windows_ >= threshold::kMinBridgedWindows) {
        end_stretch(track, crossing_after(window - 1, last_presence_, presence_now));
      }
      stretch_windows_ = 0;
      if (window_centre(window) - event_.end >= min_pause) return false;
    }
    last_presence_ = presence_now;
  }
  return true;
}

void Follower::take_present_window(const PairTrack& track, Window window, float presence_now) {
  stretch_windows_ = std::min(stretch_windows_ + 1, threshold::kMinBridgedWindows);
  if (stretch_windows_ < threshold::kMinBridgedWindows) return;
  event_.end = sounding_until(window, presence_now);
  follow_level(amplitude_at(track, window), 1);
}

void Follower::follow_level(PairAmplitude heard, int windows) {
  const float rate = threshold::kLevelFollowingPerWindow * static_cast<float>(windows);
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
  WindowRange windows = windows_within(stretch_start_, end, track.low);
  windows.first = std::max(windows.first, windows.last - threshold::kMostMeasuredWindows + 1);
  if (windows.count() < measured_windows_ + kFewestWindowsGained) return;
  track.reach_back_to(windows.first);
  event_.tones = measure_pair(track, windows);
  measured_windows_ = windows.count();
}

}  // namespace dtmf
