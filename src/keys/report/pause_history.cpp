#include "keys/report/pause_history.h"

#include <cmath>

namespace dtmf {
namespace {

// A key's first and last moments can lie this far outside its measured edges. They must not be
// taken for another key, so this much at each end of a pause is not searched.
constexpr Samples kKeyEdgeGuard = to_samples(32ms);

// The ends of losses are rounded to samples, so two that touch can seem this far apart.
constexpr Samples kLossRounding = 1;

// The first slot that lies wholly after the guard at the start of a pause.
int64_t first_slot_of_pause(Samples pause_start) {
  return std::max<int64_t>((pause_start + kKeyEdgeGuard) / kSlotLength + 1, 0);
}

}  // namespace

void PauseHistory::note_score(Samples position, float score) {
  // A position in the slot that is still being filled is counted in the slot before it.
  const Slot slot = std::min(position / kSlotLength, next_slot_ - 1);
  if (slot < std::max<Slot>(next_slot_ - kSlotCount, 0)) return;
  const auto rounded =
      static_cast<int8_t>(std::lrint(std::clamp<float>(score, INT8_MIN, INT8_MAX)));
  int8_t& best_score = slots_[ring_index(slot)].best_score;
  best_score = std::max(best_score, rounded);
}

// A loss is compared with the others only when it is complete, so the result does not depend on how
// many pieces it arrives in.
void PauseHistory::note_loss(Samples start, Samples end) {
  if (start - latest_loss_.end > kLossRounding) {
    const Samples from = search_start(start, kLongestLookBack);
    if (latest_loss_.length_within(from, start) >= longest_earlier_loss_.length_within(from, start))
      longest_earlier_loss_ = latest_loss_;
    latest_loss_.start = start;
  }
  latest_loss_.end = end;
}

PauseSummary PauseHistory::summarise_until(Samples end, Samples look_back, float key_dbm0) const {
  const Samples start = search_start(end, look_back);
  const Slot first_slot = std::max(first_slot_of_pause(start), next_slot_ - kSlotCount);
  const Slot end_slot = std::min((end - kKeyEdgeGuard) / kSlotLength, next_slot_);
  PauseScanner scanner = overwritten_ ? *overwritten_ : PauseScanner(key_dbm0);
  for (Slot slot = first_slot; slot < end_slot; ++slot) scanner.add(slots_[ring_index(slot)]);

  PauseSummary summary = scanner.summary();
  summary.longest_loss = std::max(latest_loss_.length_within(start, end),
                                  longest_earlier_loss_.length_within(start, end));
  return summary;
}

// Prepares for note_blocks() to write the slots before `end`.
void PauseHistory::make_room_until(Slot end) {
  // Inside a sequence, the slots that are about to be overwritten are summarised first.
  if (overwritten_) {
    const Slot first = std::max(first_slot_of_pause(pause_start_), next_slot_ - kSlotCount);
    for (Slot slot = first; slot < std::min(end - kSlotCount, next_slot_); ++slot)
      overwritten_->add(slots_[ring_index(slot)]);
  }
  // The slots whose blocks are gone become silence. At most one ringful needs to be written.
  const Slot silence_end = end - kMostSlotsAtOnce;
  for (Slot slot = std::max(next_slot_, end - kSlotCount); slot < silence_end; ++slot)
    slots_[ring_index(slot)] = {};
  next_slot_ = std::max(next_slot_, silence_end);
}

// Where the search for a lost key begins, for a pause that lasts until `end`.
Samples PauseHistory::search_start(Samples end, Samples look_back) const {
  return overwritten_ ? pause_start_ : std::max(pause_start_, end - look_back);
}

}  // namespace dtmf
