#include "keys/tracking/key_tracker.h"

#include <algorithm>
#include <limits>
#include <utility>

#include "keys/classifier/digit_decoder.h"

namespace dtmf {

void KeyTracker::hold(const Follower& follower, PairTrack& track, const Burst& burst,
                      const Context& context, KeyListener& listener) {
  if (held_ && held_->event().key == track.key() &&
      (held_->is_sounding() || !held_->is_pressed_again(track, burst, context))) {
    return;
  }
  report_release(burst.onset, listener);
  look_back(follower.event(), context, listener);
  // Keys on one channel never overlap, and none begins before the audio does.
  onset_ = std::max({burst.onset, memory_.latest.end, Samples{0}});
  held_ = follower;
  memory_.keypad.learn(follower.event(), false);
  memory_.note(event_of(follower));
  if (to_samples(context.limits.min_duration) <= duration_to_judge(context.limits)) {
    is_pressed_ = true;
    listener.on_press(event_of(follower));
  }
  press_if_long_enough(context.limits, listener);
}

void KeyTracker::doubt(const KeyEvent& pair, const Decision& decision) {
  if (memory_.keypad.is_known_at(pair.onset)) return;
  const bool is_same = pair.key == doubtful_.key && pair.onset < doubtful_.end;
  const Samples end = std::max(pair.end, is_same ? doubtful_.end : kLongAgo);
  const bool is_better =
      pair.score > doubtful_.score || pair.onset - doubtful_.end > kKeypadMemory / 2;
  if (is_better) {
    doubtful_ = pair;
    doubtful_verdict_ = decision;
  }
  if (is_better || is_same) doubtful_.end = end;
}

void KeyTracker::look_back(const KeyEvent& next, const Context& context, KeyListener& listener) {
  KeyEvent event = std::exchange(doubtful_, {.key = {}, .end = kLongAgo, .tones = {}});
  const Samples pause = next.onset - event.end;
  // With a tone of the next key, and sooner than keys follow by hand, it may be that key's start.
  const bool shares_a_tone = event.key.low_filter() == next.key.low_filter() ||
                             event.key.high_filter() == next.key.high_filter();
  if (pause < (shares_a_tone ? 3 : 1) * to_samples(context.limits.min_pause) ||
      pause >= kKeypadMemory || event.onset < std::max<Samples>(memory_.latest.end, 0) ||
      event.end - event.onset < to_samples(context.limits.min_duration))
    return;
  event.score = score_in_hindsight(event, doubtful_verdict_, next, context.models);
  if (event.score < 0) return;
  event.channel = channel_;
  event.is_late = true;
  listener.on_press(event);
  listener.on_release(event);
}

void KeyTracker::advance(const Audio& audio, const BankOutput& block, const Context& context,
                         KeyListener& listener) {
  if (!held_) return;
  Follower& follower = *held_;
  const bool goes_on = follower.advance(audio, block, context);
  if (const auto restart = goes_on ? follower.restart_at_long_step(audio) : std::nullopt) {
    report_release(*restart, listener);
    onset_ = *restart;
  }
  // A press that waits after a long step begins where the tones came back.
  if (!is_pressed_ && onset_ > follower.event().onset &&
      onset_ + kWindowLength * 2 > follower.stretch_start())
    onset_ = std::max(onset_, follower.stretch_start());
  press_if_long_enough(context.limits, listener);
  memory_.note(event_of(follower));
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
  event.relative_length_db = memory_.keypad.relative_length_db(event.end - event.onset);
  memory_.keypad.learn(event, true);
  memory_.note(event);
  if (!std::exchange(is_pressed_, false)) {
    // Unless it is only what followed a long step of the clock.
    if (onset_ < held_->event().onset + kWindowLength)
      listener.on_near_miss(event, Rejection::kDuration);
    return;
  }
  listener.on_release(event);
}

}  // namespace dtmf
