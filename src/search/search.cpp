#include "search/search.h"

#include <algorithm>

#include "judge/digit_decoder.h"
#include "measure/steady_part.h"

namespace dtmf {
namespace {

// The gate knows frequency only roughly, so in music much of what it proposes is such a note.
bool has_note_between_keys(PairTrack& track, Window anchor, const Limits& limits) {
  const Window first = std::clamp(anchor - 1, track.low.oldest(), track.low.newest() - 4);
  const auto furthest_percent =
      static_cast<float>(limits.frequency_tolerance_percent + threshold::kSettledOffsetPercent);
  track.reach_back_to(first);
  return is_plainly_off(track.low, first, furthest_percent) ||
         is_plainly_off(track.high, first, furthest_percent);
}

}  // namespace

void Search::propose(const Proposal& proposal, const BankOutput& block, Window now) {
  auto* watch = std::ranges::find_if(
      watches_, [&proposal](const Watch& other) { return other.is_of(proposal); });
  if (watch == watches_.end()) {
    // With none free, the pair that was proposed longest ago gives way.
    watch = std::ranges::min_element(
        watches_, {}, [](const Watch& other) { return std::pair(other.is_active, other.anchor); });
    *watch = {};
  }
  // A pair far louder than the one last examined is another sound, and must not wait its turn.
  const float power =
      block.power[proposal.key.low_filter()] + block.power[proposal.key.high_filter()];
  if (power > watch->examined_power * threshold::kGateMinRise) *watch = {};
  if (!watch->is_active) {
    if (now < watch->due) return;
    watch->key = proposal.key;
    watch->due = now;
    watch->examined_power = INFINITY;
    watch->is_active = true;
    if (proposal.stands_alone) watch->alone_from = proposal.anchor - kWindowsPerBlock;
    // A clean key is found by its onset first. A suspect cannot wait, as its start is leaving.
    if (quarry_ == Quarry::kKeys)
      watch->due += proposal.stands_alone ? threshold::kExamineWindows : proposal.wait_windows;
    next_due_ = std::min(next_due_, watch->due);
  }
  watch->anchor = std::max(watch->anchor, proposal.anchor);
}

void Search::examine(const Audio& audio, Searcher& searcher) {
  next_due_ = kNever;
  for (Watch& watch : watches_) {
    if (watch.is_active && watch.due <= audio.newest) {
      const Window again = has_stale_twin(watch) ? audio.newest + threshold::kStaleExamineWindows
                                                 : examine_one(watch, audio, searcher);
      watch.is_active = again != kNever;
      if (watch.is_active) watch.due = std::max(again, audio.newest + 1);
    }
    if (watch.is_active) next_due_ = std::min(next_due_, watch.due);
  }
}

// A steady pair that also stands alone has two watches, and by now one will do.
bool Search::has_stale_twin(const Watch& watch) const {
  return watch.alone_from != kNever && std::ranges::any_of(watches_, [&watch](const Watch& other) {
           return other.is_active && other.key == watch.key && other.alone_from == kNever &&
                  other.seen_until - other.onset > to_samples(threshold::kStaleBurst);
         });
}

Samples Search::earliest_onset(Window now) const {
  Samples earliest = window_end(now);
  for (const Watch& watch : watches_) {
    if (!watch.is_active) continue;
    earliest = std::min(earliest, window_end(now) - ToneTrack::kReach);
    if (watch.seen_until > window_end(now) - ToneTrack::kReach)
      earliest = std::min(earliest, watch.onset);
  }
  return earliest;
}

// A long key keeps the credit for its start, so holding a key never makes it harder to hear.
void Search::Watch::recall_start(Burst& burst, Edge& burst_rise, Samples min_pause) {
  const bool carries_on = burst.onset - seen_until < min_pause;
  if (carries_on && burst.onset - onset > kWindowLength / 2) {
    burst.onset = onset;
    if (rise.lesser_db() > burst_rise.lesser_db()) burst_rise = rise;
  }
  onset = burst.onset;
  rise = burst_rise;
  seen_until = burst.end;
}

int Search::windows_to_wait(const Burst& burst) const {
  if (burst.duration() > to_samples(threshold::kStaleBurst)) return threshold::kStaleExamineWindows;
  if (burst.duration() > to_samples(threshold::kYoungBurst)) return threshold::kOldExamineWindows;
  return quarry_ == Quarry::kKeys ? threshold::kExamineWindows : threshold::kSuspectExamineWindows;
}

Window Search::examine_one(Watch& watch, const Audio& audio, Searcher& searcher) const {
  const Context context = searcher.context(quarry_);
  const Samples min_pause = to_samples(context.limits.min_pause);
  const bool stands_alone = watch.alone_from != kNever;
  const WindowRange seen{watch.alone_from, watch.anchor + kWindowsPerBlock};
  const bool is_alone_no_more = stands_alone && audio.newest - seen.last > 2 * kWindowsPerBlock;
  if (searcher.has_heard(quarry_, watch.key, watch.anchor)) return kNever;
  PairTrack track(audio, watch.key);
  if (quarry_ == Quarry::kKeys && has_note_between_keys(track, watch.anchor, context.limits)) {
    watch.due = audio.newest + threshold::kExamineWindows;
    return kNever;
  }
  std::optional<Burst> burst =
      stands_alone ? burst_over(track, seen) : find_burst(track, watch.anchor, min_pause);
  if (!burst) return kNever;

  watch.examined_power = burst->amplitude.power();

  const Samples shortest = quarry_ == Quarry::kKeys ? duration_to_judge(context.limits)
                                                    : to_samples(threshold::kSuspectDuration);
  if (const Samples missing = shortest - burst->duration(); missing > 0) {
    if (is_alone_no_more) return kNever;
    if (!burst->has_ended) return audio.newest + (missing + kWindowHop - 1) / kWindowHop;
    return burst->may_resume ? audio.newest + kWindowsPerBlock : kNever;
  }
  // A sharp end is evidence, and worth the wait.
  const Window fall_known = fall_known_at(burst->end, min_pause);
  const bool awaits_fall = burst->has_ended && fall_known > audio.newest;
  if (awaits_fall && quarry_ == Quarry::kKeys) return fall_known;

  if (keep_steady_part(track, *burst)) watch.seen_until = kLongAgo;
  Edge rise = burst->has_hidden_start ? Edge() : measure_rise(track, *burst, min_pause);
  watch.recall_start(*burst, rise, min_pause);
  const Verdict verdict = judge(track, *burst, rise, context);
  if (verdict.is_found && searcher.take(quarry_, {track, *burst, rise, verdict})) {
    watch.seen_until = kLongAgo;
    return kNever;
  }
  // Noise in the filters has no start to lend to a key that comes out of it.
  if (!stands_alone &&
      (verdict.is_hopeless || verdict.tones.least_steadiness_db() < threshold::kNoiseSteadinessDb))
    watch.seen_until = kLongAgo;
  if (awaits_fall) return fall_known;
  if (burst->has_ended || is_alone_no_more) return kNever;
  // A pair that stands alone may wobble at first, and its start would be forgotten.
  if (verdict.is_hopeless &&
      (!stands_alone || burst->duration() > to_samples(threshold::kYoungBurst))) {
    watch.due = audio.newest + windows_to_wait(*burst);
    return kNever;
  }
  if (!stands_alone) watch.anchor = std::max(watch.anchor, burst->inner.last - 1);
  return audio.newest + windows_to_wait(*burst);
}

}  // namespace dtmf
