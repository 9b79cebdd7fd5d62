#include "keys/tracking/key_tracker.h"

#include <algorithm>
#include <limits>

#include "keys/classifier/digit_decoder.h"

namespace dtmf {
namespace {

// A second key that shares a row or a column with the key that is down adds only one tone. Even if
// that tone is 10 dB weaker, the key that is down then has less than this share of the power.
constexpr float kFillingPowerShare = 0.93F;

// If the tones come back from a gap within this time of a jump in the timestamps, the gap belongs
// to the jump, and the new press is dated from their return.
constexpr Samples kRestartGapTolerance = to_samples(32ms);

// A press that begins this much later than its follower began is the part after such a jump.
constexpr Samples kRestartedPressOffset = to_samples(16ms);

}  // namespace

void KeyTracker::accept(const Decision& decision, PairTrack& track, float background_power,
                        const Context& context, KeyListener& listener) {
  const Burst& burst = decision.burst;
  if (follower_) {
    const bool is_same_press =
        follower_->event().key == decision.key &&
        (follower_->is_sounding() || !follower_->is_pressed_again(track, burst, context));
    if (is_same_press) return;
    end_press(*follower_, burst.onset, listener);
  }
  report_doubtful_key(decision.event(), context, listener);

  // Keys on one channel never overlap, and none begins before the audio does.
  onset_ = std::max({burst.onset, memory_.latest.end, Samples{0}});
  const Follower& follower = follower_.emplace(decision, track, background_power);
  state_ = State::kUnreported;
  memory_.keypad.learn_press(follower.event());
  memory_.note(event_of(follower));

  // The classifier enforces min-duration only up to its default, as the audio history is short.
  const bool classifier_checked_duration =
      to_samples(context.limits.min_duration) <= duration_to_classify(context.limits);
  if (classifier_checked_duration) {
    report_press(follower, listener);
  } else {
    report_press_if_long_enough(follower, context.limits, listener);
  }
}

void KeyTracker::remember_doubtful(const Decision& decision) {
  // The second chance is a comparison with the next key's frequencies and levels. A burst that came
  // soon after a key has been compared with that key already, and gets no second chance.
  if (!memory_.keypad.is_known_at(decision.burst.onset)) doubtful_key_.offer(decision);
}

void KeyTracker::report_doubtful_key(const KeyEvent& next, const Context& context,
                                     KeyListener& listener) {
  std::optional<KeyEvent> first_key = doubtful_key_.review(next, context);
  if (!first_key) return;
  first_key->channel = channel_;
  listener.on_press(*first_key);
  listener.on_release(*first_key);
}

void KeyTracker::advance(const Audio& audio, const BankOutput& block, const Context& context,
                         KeyListener& listener) {
  if (!follower_) return;
  Follower& follower = *follower_;
  const bool is_still_down = follower.advance(audio, block, context);

  // A sender that suppresses silence leaves out the pause between two presses, and only a jump in
  // the timestamps shows it. The same follower carries on with the second press.
  if (const auto restart = is_still_down ? follower.restart_at_long_step(audio) : std::nullopt) {
    end_press(follower, *restart, listener);
    onset_ = *restart;
  }
  // A press that does not begin at the follower's own onset, as after a restart, may begin in a gap
  // of the tones. It is then dated from where they came back.
  const bool is_onset_moved = state_ == State::kUnreported && onset_ > follower.event().onset;
  if (is_onset_moved && follower.stretch_start() - onset_ < kRestartGapTolerance)
    onset_ = std::max(onset_, follower.stretch_start());

  report_press_if_long_enough(follower, context.limits, listener);
  memory_.note(event_of(follower));
  if (!is_still_down) release(listener);
}

void KeyTracker::release(KeyListener& listener) {
  if (!follower_) return;
  end_press(*follower_, std::numeric_limits<Samples>::max(), listener);
  follower_.reset();
  state_ = State::kUp;
}

bool KeyTracker::down_key_fills(const BankOutput& block) const {
  if (!follower_ || !follower_->is_sounding()) return false;
  const Key key = follower_->event().key;
  return block.power[key.low_filter()] + block.power[key.high_filter()] >
         block.total_power * kFillingPowerShare;
}

bool KeyTracker::has_tracked(Key key, Window window) const {
  const bool is_down = follower_ && follower_->event().key == key;
  if (is_down && follower_->is_sounding()) return true;
  const Samples tracked_until = is_down ? follower_->event().end : memory_.recent.end_of(key);
  // A window that is centred just after the end still overlaps the tones.
  return window_centre(window) < tracked_until + kClearOfEdge;
}

KeyEvent KeyTracker::event_of(const Follower& follower) const {
  KeyEvent event = follower.event();
  event.channel = channel_;
  event.onset = onset_;
  event.end = std::max(event.end, onset_);
  return event;
}

void KeyTracker::report_press(const Follower& follower, KeyListener& listener) {
  state_ = State::kReported;
  listener.on_press(event_of(follower));
}

void KeyTracker::report_press_if_long_enough(const Follower& follower, const Limits& limits,
                                             KeyListener& listener) {
  const Samples duration = follower.event().end - onset_;
  if (state_ == State::kUnreported && duration >= to_samples(limits.min_duration))
    report_press(follower, listener);
}

// Ends the current press, but keeps the follower. The press is cut off at `latest_end`, unless that
// would leave it with no length at all.
void KeyTracker::end_press(const Follower& follower, Samples latest_end, KeyListener& listener) {
  KeyEvent event = event_of(follower);
  if (latest_end > event.onset) event.end = std::min(event.end, latest_end);
  event.relative_length_db = memory_.keypad.relative_length_db(event.end - event.onset);
  memory_.keypad.learn_release(event);
  memory_.note(event);

  const bool was_reported = state_ == State::kReported;
  state_ = State::kUnreported;
  if (was_reported) {
    listener.on_release(event);
    return;
  }
  // The press was shorter than min-duration. That is a near miss, unless it is only the remainder
  // of an earlier press after a jump in the timestamps.
  if (onset_ - follower.event().onset < kRestartedPressOffset)
    listener.on_near_miss(event, Rejection::kDuration);
}

}  // namespace dtmf
