#include "track/key_tracker.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "judge/digit_decoder.h"

namespace dtmf {

void KeyTracker::hold(const Follower& follower, PairTrack& track, const Burst& burst,
                      const Limits& limits, const Evidence& evidence, KeyListener& listener) {
  if (held_ && held_->event().key == track.key() &&
      (held_->is_sounding() ||
       !held_->is_pressed_again(track, burst, to_samples(limits.min_pause), evidence))) {
    return;
  }
  report_release(burst.onset, listener);
  // Keys on one channel never overlap, and none begins before the audio does.
  onset_ = std::max({burst.onset, recent_.latest().end, Samples{0}});
  held_ = follower;
  if (to_samples(limits.min_duration) <= duration_to_judge(limits)) {
    is_pressed_ = true;
    listener.on_press(event_of(follower));
  }
  press_if_long_enough(limits, listener);
}

void KeyTracker::advance(const Audio& audio, const BankOutput& block, const Limits& limits,
                         const Evidence& evidence, KeyListener& listener) {
  if (!held_) return;
  Follower& follower = *held_;
  const bool goes_on = follower.advance(audio, block, to_samples(limits.min_pause), evidence);
  if (const auto restart = goes_on ? follower.restart_at_long_step(audio) : std::nullopt) {
    report_release(*restart, listener);
    onset_ = *restart;
  }
  // A press that waits after a long step begins where the tones came back.
  if (!is_pressed_ && onset_ > follower.event().onset &&
      onset_ + kWindowLength * 2 > follower.stretch_start())
    onset_ = std::max(onset_, follower.stretch_start());
  press_if_long_enough(limits, listener);
  if (!goes_on) release(listener);
}

void KeyTracker::release(KeyListener& listener) {
  report_release(std::numeric_limits<Samples>::max(), listener);
  held_.reset();
}

KeyEvent KeyTracker::event_of(const Follower& follower) const {
  KeyEvent event = follower.event();
  event.channel = channel_;
  event.onset = onset_;
  event.end = std::max(event.end, onset_);
  return event;
}

void KeyTracker::press_if_long_enough(const Limits& limits, KeyListener& listener) {
  if (!held_ || is_pressed_ || held_->event().end - onset_ < to_samples(limits.min_duration))
    return;
  is_pressed_ = true;
  listener.on_press(event_of(*held_));
}

void KeyTracker::report_release(Samples latest_end, KeyListener& listener) {
  if (!held_) return;
  KeyEvent event = event_of(*held_);
  if (latest_end > event.onset) event.end = std::min(event.end, latest_end);
  if (!std::exchange(is_pressed_, false)) {
    // Unless it is only what followed a long step of the clock.
    if (onset_ < held_->event().onset + kWindowLength)
      listener.on_near_miss(event, Refusal::kDuration);
    return;
  }
  recent_.add(event);
  listener.on_release(event);
}

}  // namespace dtmf
