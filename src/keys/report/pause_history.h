// Remembers what one channel has held since its last key, so that a sequence's confidence can ask
// whether a key was lost there.
//
// The channel records its blocks, its rejected pairs of tones and its losses. The SequenceCollector
// says where each pause begins, and asks for a PauseSummary when the pause ends.
//
// The last 12 s are kept as a ring of slots. That is all that can be searched before a sequence's
// first key. Inside a sequence a pause of any length is covered, because each slot is added to a
// running summary before the ring overwrites it. Levels are stored as absolute values, since the
// level of the keys is not known until the first key has been heard.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "common/filters/blocks.h"
#include "keys/report/pause_summary.h"

namespace dtmf {

class PauseHistory {
 public:
  // The greatest `look_back` of summarise_until(). The rest of the ring covers the time that it
  // takes to recognise a key.
  static constexpr Samples kLongestLookBack = to_samples(11s);

  // Records the levels of the blocks before `end`. Call it whenever blocks have been analysed.
  // Blocks that were skipped, or that `blocks` no longer has, are recorded as silence.
  // This runs for every block of every channel, so the uncommon cases are in make_room_until().
  void note_blocks(const Blocks& blocks, Block end) {
    // Blocks are numbered from 1, so slot N holds the blocks 2N + 1 and 2N + 2.
    const auto end_slot = static_cast<Slot>(static_cast<uint64_t>(end - 1) / kBlocksPerSlot);
    if (overwritten_ || end_slot - next_slot_ > kMostSlotsAtOnce) [[unlikely]]
      make_room_until(end_slot);
    Slot slot = next_slot_;
    for (; slot < end_slot; ++slot) {
      const Block first = slot * kBlocksPerSlot + 1;
      slots_[ring_index(slot)] = levels_of(blocks[first], blocks[first + 1]);
    }
    next_slot_ = slot;
  }

  // Records the score of a pair of tones that was not accepted as a key.
  void note_score(Samples position, float score);

  // Records that the audio from `start` to `end` was lost. Losses that touch count as one.
  void note_loss(Samples start, Samples end);

  // Leaves all that came before `start` out of later summaries, since it is accounted for.
  void begin_pause(Samples start) { pause_start_ = std::max(pause_start_, start); }

  // Says that the pause follows a key of an open sequence, so the whole of it must be remembered.
  // `key_dbm0` is the level of that key's weaker tone. Call this after each key of the sequence.
  void enter_sequence(float key_dbm0) { overwritten_.emplace(key_dbm0); }
  void leave_sequence() { overwritten_.reset(); }

  // Summarises the pause up to `end`. Inside a sequence that is the whole pause. Outside one it is
  // at most the last `look_back`, and loudness is judged against `key_dbm0`.
  [[nodiscard]] PauseSummary summarise_until(Samples end, Samples look_back, float key_dbm0) const;

 private:
  using Slot = int64_t;  // Slot N covers the samples from N * kSlotLength.

  static constexpr Slot kSlotCount = 512;
  static_assert(kSlotCount * kSlotLength > kLongestLookBack);

  // Blocks keeps only its latest outputs. They are sure to be enough for this many slots.
  static constexpr Slot kMostSlotsAtOnce = (Blocks::kKept - Blocks::kMostWaiting) / kBlocksPerSlot;

  struct Loss {
    Samples start = kLongAgo;
    Samples end = kLongAgo;

    [[nodiscard]] Samples length_within(Samples from, Samples until) const {
      return std::max<Samples>(std::min(end, until) - std::max(start, from), 0);
    }
  };

  static PauseSlot levels_of(const BankOutput& first, const BankOutput& second) {
    static_assert(kBlocksPerSlot == 2);
    const float pair_power = larger(smaller(first.strongest_low, first.strongest_high),
                                    smaller(second.strongest_low, second.strongest_high));
    return {level_code(pair_power), level_code(larger(first.total_power, second.total_power))};
  }

  static size_t ring_index(Slot slot) { return static_cast<size_t>(slot) % kSlotCount; }

  void make_room_until(Slot end);
  [[nodiscard]] Samples search_start(Samples end, Samples look_back) const;

  Slot next_slot_ = 0;
  // This is present just while a sequence is open. It summarises those slots of the current pause
  // that have left the ring.
  std::optional<PauseScanner> overwritten_;
  Samples pause_start_ = kLongAgo;
  // Only the longest loss in a pause counts. The latest is kept apart as it may still be growing.
  Loss latest_loss_;
  Loss longest_earlier_loss_;
  std::array<PauseSlot, kSlotCount> slots_;
};

}  // namespace dtmf
