#include "search/candidates.h"

#include <algorithm>
#include <bit>

#include "judge/digit_decoder.h"
#include "judge/verdict.h"

namespace dtmf {

void Candidates::propose(Proposal proposal, Window now) {
  Watch& watch = watches_[proposal.key.index];
  const uint32_t bit = 1U << proposal.key.index;
  if ((watched_ & bit) == 0) {
    if (now < watch.due) return;
    watched_ |= bit;
    next_due_ = watch.due = now;
  }
  watch.anchor = proposal.anchor;
}

void Candidates::examine(const Audio& audio, const Limits& limits, KeyTracker& tracker,
                         KeyListener& listener) {
  next_due_ = kNever;
  for (uint32_t left = watched_; left != 0; left &= left - 1) {
    const Key key{std::countr_zero(left)};
    Watch& watch = watches_[key.index];
    if (watch.due <= audio.newest) {
      const Window again = examine_one(key, audio, limits, tracker, listener);
      if (again == kNever) {
        watched_ &= ~(1U << key.index);
        continue;
      }
      watch.due = std::max(again, audio.newest + 1);
    }
    next_due_ = std::min(next_due_, watch.due);
  }
}

Window Candidates::examine_one(Key key, const Audio& audio, const Limits& limits,
                               KeyTracker& tracker, KeyListener& listener) {
  Watch& watch = watches_[key.index];
  const Samples min_pause = to_samples(limits.min_pause);
  PairTrack track(audio, key);
  const std::optional<Burst> burst = find_burst(track, watch.anchor, min_pause);
  if (!burst) return kNever;

  if (!lasts_long_enough(*burst, limits)) {
    const Samples missing = duration_to_judge(limits) - burst->duration();
    return burst->has_ended ? kNever : audio.newest + (missing + kWindowHop - 1) / kWindowHop;
  }
  // A sharp end is evidence, and worth the wait.
  const Window fall_known = fall_known_at(burst->end, min_pause);
  if (burst->has_ended && fall_known > audio.newest) return fall_known;

  const Verdict verdict = judge(track, *burst, {limits, tracker.recent(), tracker.held()});
  if (!verdict.refusal) {
    if (tracker.held_key() != key)
      tracker.hold(Follower(track, *burst, verdict.tones), limits, listener);
    return kNever;
  }
  if (burst->has_ended) return kNever;
  if (verdict.is_hopeless || burst->end - burst->start > to_samples(threshold::kLongestExamined)) {
    watch.due = audio.newest + threshold::kRestWindows;
    return kNever;
  }
  return audio.newest + threshold::kExamineEveryWindows;
}

}  // namespace dtmf
