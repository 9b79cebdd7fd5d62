#include "track/key_tracker.h"

#include <algorithm>
#include <limits>

#include "judge/digit_decoder.h"

namespace dtmf {

void KeyTracker::hold(const Follower& follower, const Limits& limits, KeyListener& listener) {
  release_by(follower.event().onset, listener);
  // Keys on one channel never overlap, and none begins before the audio does.
  onset_ = std::max({follower.event().onset, recent_.latest().end, Samples{0}});
  held_ = follower;
  if (to_samples(limits.min_duration) <= duration_to_judge(limits)) {
    is_pressed_ = true;
    listener.on_press(event_of(follower));
  }
  press_if_long_enough(limits, listener);
}

void KeyTracker::advance(const Audio& audio, const BankOutput& look, const Limits& limits,
                         KeyListener& listener) {
  if (!held_) return;
  const bool goes_on = held_->advance(audio, look, to_samples(limits.min_pause));
  press_if_long_enough(limits, listener);
  if (!goes_on) release(listener);
}

void KeyTracker::release(KeyListener& listener) {
  release_by(std::numeric_limits<Samples>::max(), listener);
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

void KeyTracker::release_by(Samples latest_end, KeyListener& listener) {
  if (held_ && is_pressed_) {
    KeyEvent event = event_of(*held_);
    if (latest_end > event.onset) event.end = std::min(event.end, latest_end);
    recent_.add(event);
    listener.on_release(event);
  }
  held_.reset();
  is_pressed_ = false;
}

}  // namespace dtmf
