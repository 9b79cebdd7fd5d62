#include "search/near_miss_finder.h"

#include <algorithm>

#include "base/thresholds.h"
#include "judge/verdict.h"

namespace dtmf {

Limits near_miss_limits(const Limits& limits) {
  Limits wide = limits;
  wide.min_level_dbm0 =
      std::min(limits.min_level_dbm0, Limits().min_level_dbm0) - threshold::kNearMissLevelDb;
  wide.max_low_twist_db =
      std::max(limits.max_low_twist_db, Limits().max_low_twist_db) + threshold::kNearMissTwistDb;
  wide.max_high_twist_db =
      std::max(limits.max_high_twist_db, Limits().max_high_twist_db) + threshold::kNearMissTwistDb;
  wide.frequency_tolerance_percent = threshold::kNearMissTolerancePercent;
  wide.min_duration = 0ns;
  return wide;
}

void NearMissFinder::advance(const Audio& audio, const BankOutput& look,
                             std::optional<Proposal> proposal, const Limits& limits,
                             const KeyTracker& tracker, KeyListener& listener) {
  if (followed_ && !followed_->advance(audio, look, to_samples(limits.min_pause))) {
    finish(limits, tracker, listener);
  }
  const bool is_replaced = watched_ && proposal && proposal->key != watched_->key;
  // While the gate still proposes a pair, it has not ended.
  if (is_replaced || !proposal) examine(audio, is_replaced, limits, tracker);
  if (proposal && !followed_) watched_ = proposal;
}

void NearMissFinder::examine(const Audio& audio, bool is_last_chance, const Limits& limits,
                             const KeyTracker& tracker) {
  if (!watched_) return;
  const Samples min_pause = to_samples(limits.min_pause);
  PairTrack track(audio, watched_->key);
  const std::optional<Burst> burst = find_burst(track, watched_->anchor, min_pause);
  if (burst) {
    const bool has_shown_all =
        burst->has_ended ? fall_known_at(burst->end, min_pause) <= audio.newest
                         : burst->end - burst->start > to_samples(threshold::kLongestExamined);
    if (!has_shown_all && !is_last_chance) return;

    const Verdict verdict =
        judge_in_full(track, *burst, {limits, tracker.recent(), tracker.held()});
    const float offset_percent =
        std::max(verdict.tones.low.offset_percent, verdict.tones.high.offset_percent);
    // A pair outside a limit must be a key in all else, or speech would be full of near misses.
    const bool is_within_limits =
        verdict.refusal == Refusal::kInterference || verdict.refusal == Refusal::kHarmonics;
    if (verdict.shortfall <= (is_within_limits ? threshold::kNearMissShortfall : 0) &&
        offset_percent <= threshold::kNearMissTolerancePercent && burst->end > reported_until_) {
      followed_.emplace(track, *burst, verdict.tones);
      refusal_ = verdict.refusal;
    }
  }
  watched_.reset();
}

void NearMissFinder::finish(const Limits& limits, const KeyTracker& tracker,
                            KeyListener& listener) {
  if (!followed_) return;
  KeyEvent event = followed_->event();
  followed_.reset();
  event.channel = channel_;
  event.onset = std::max(event.onset, reported_until_);
  event.end = reported_until_ = std::max(event.end, event.onset);
  if (tracker.has_key_since(event.onset + (event.end - event.onset) / 2)) return;

  // A pair judged before its end may have gone on to last long enough.
  const bool is_short = event.end - event.onset < to_samples(limits.min_duration);
  if (refusal_ == Refusal::kDuration) refusal_.reset();
  listener.on_near_miss(event,
                        refusal_.value_or(is_short ? Refusal::kDuration : Refusal::kInterference));
}

}  // namespace dtmf
