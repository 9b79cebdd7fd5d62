#include "keys/candidates/candidate_pool.h"

#include <algorithm>
#include <utility>

namespace dtmf {
namespace {

// A pair that sounds alone has at least this share of its block's power, even far off frequency.
// With less, the pair is buried in other sound, and gets a quick frequency check before anything
// else.
constexpr float kBuriedPowerShare = 0.25F;

bool has_pending(std::span<const Candidate> slots, Key key) {
  return std::ranges::any_of(
      slots, [key](const Candidate& slot) { return slot.is_pending() && slot.key() == key; });
}

// Returns the slot that last held this key, or else one that it has cleared.
Candidate& slot_for(std::span<Candidate> slots, Key key, float pair_power) {
  const auto same_key = std::ranges::find(slots, key, &Candidate::key);
  if (same_key != slots.end()) {
    // A much louder pair is a new sound, and must not inherit the old sound's start or its rest.
    if (same_key->is_outdone_by(pair_power)) *same_key = {};
    return *same_key;
  }
  // Prefer a slot that is not pending. Among equals, take the one whose tones were seen longest
  // ago.
  const auto least_needed = std::ranges::min_element(
      slots, {}, [](const Candidate& slot) { return std::pair(slot.is_pending(), slot.anchor()); });
  return *least_needed = {};
}

}  // namespace

void CandidatePool::add(const PreDetection& found, const Blocks& blocks, Block block) {
  const Key key = *found.key;
  const std::span key_slots = all().first(kKeySlots);
  const std::span suspect_slots = all().last(kSuspectSlots);
  // A candidate in a key slot is also classified as a suspect, so it needs no second slot.
  if (!found.may_be_key && has_pending(key_slots, key)) return;

  // The tones are known to have sounded throughout this block, which may be a little in the past.
  const Block filled_block = block - found.age_blocks;
  const BankOutput& output = blocks[filled_block];
  const float pair_power = output.power[key.low_filter()] + output.power[key.high_filter()];
  Candidate& candidate = slot_for(found.may_be_key ? key_slots : suspect_slots, key, pair_power);
  // A candidate cannot start if it is pending already, or is resting after an early rejection.
  if (candidate.can_start(window_of(block))) {
    candidate.start({.key = key,
                     .may_be_key = found.may_be_key,
                     .is_buried = pair_power < output.total_power * kBuriedPowerShare,
                     .ambient_power = found.ambient_power},
                    window_of(block));
    next_due_ = std::min(next_due_, candidate.due());
  }
  // The anchor is the latest window in which the tones were seen. Their edges are sought from
  // there.
  if (candidate.is_pending()) candidate.advance_anchor(window_of(filled_block));
}

void CandidatePool::reschedule() {
  next_due_ = kNever;
  for (const Candidate& candidate : slots_) {
    if (candidate.is_pending()) next_due_ = std::min(next_due_, candidate.due());
  }
}

Samples CandidatePool::earliest_onset(Window now) const {
  const Samples oldest_in_reach = window_end(now) - ToneTrack::kReach;
  Samples earliest = window_end(now);
  for (const Candidate& candidate : std::span(slots_).first(kKeySlots)) {
    if (candidate.is_pending())
      earliest = std::min(earliest, candidate.earliest_onset(oldest_in_reach));
  }
  return earliest;
}

}  // namespace dtmf
