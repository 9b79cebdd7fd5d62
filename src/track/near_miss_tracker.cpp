#include "track/near_miss_tracker.h"

#include <algorithm>
#include <numeric>

#include "base/thresholds.h"

namespace dtmf {

void NearMissTracker::hold(const Follower& follower, const Verdict& verdict, const Limits& limits,
                           const KeyTracker& keys, KeyListener& listener) {
  const Samples middle = std::midpoint(follower.event().onset, follower.event().end);
  if (middle < reported_until_) return;
  if (followed_ && middle < followed_->event().end) {
    // A tone between two rows shows in both, and the likelier reading is the one to name.
    if (verdict.margin <= margin_) return;
  } else {
    release(limits, keys, listener);
  }
  followed_ = follower;
  refusal_ = verdict.refusal;
  margin_ = verdict.margin;
}

void NearMissTracker::advance(const Audio& audio, const BankOutput& block, const Limits& limits,
                              const KeyTracker& keys, KeyListener& listener) {
  if (followed_ && !followed_->advance(audio, block, to_samples(limits.min_pause), kFittedEvidence))
    release(limits, keys, listener);
}

void NearMissTracker::release(const Limits& limits, const KeyTracker& keys, KeyListener& listener) {
  if (!followed_) return;
  KeyEvent event = followed_->event();
  followed_.reset();
  event.channel = channel_;
  event.onset = std::max(event.onset, reported_until_);
  event.end = reported_until_ = std::max(event.end, event.onset);
  const Samples duration = event.end - event.onset;
  if (duration < to_samples(threshold::kShortestNearMiss) ||
      keys.has_key_since(event.onset + duration / 2)) {
    return;
  }
  // A pair judged before its end may have gone on to last long enough.
  const bool is_short = duration < to_samples(limits.min_duration);
  if (refusal_ == Refusal::kDuration) refusal_.reset();
  listener.on_near_miss(event,
                        refusal_.value_or(is_short ? Refusal::kDuration : Refusal::kInterference));
}

}  // namespace dtmf
