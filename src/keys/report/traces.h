// The traces that a lost key may have left in the last three seconds of one channel: loud sound,
// rejected pairs of tones and lost audio. The channel records them, and Confidence reads a summary.
#pragma once

#include <algorithm>
#include <array>
#include <cstdint>

#include "keys/events.h"

namespace dtmf {

// About how often a hand presses a key.
constexpr Samples kKeyPeriod = to_samples(500ms);

class Traces {
 public:
  struct Summary {
    float best_score;
    float loudest_db;
    float loudest_two_db;  // of the slots in a row, by the quietest of them
    float loudest_three_db;
    Samples loud_time;
    Samples longest_loss;
  };

  // Records the score of a pair of tones that was not accepted as a key.
  void note_score(Samples position, float score);

  // Records the level of a block, relative to the keypad's tones.
  void note_level(Samples position, float db);

  void note_loss(Samples start, Samples end);

  // Records a reported key. Nothing before its end is summarised afterwards.
  void note_key(Samples end) { key_end_ = std::max(key_end_, end); }

  [[nodiscard]] Summary within(Samples start, Samples end) const;

  // How far anything has been noted.
  [[nodiscard]] Samples end() const { return (newest_ + 1) * kSlotLength; }

 private:
  static constexpr Samples kSlotLength = window_end(window_of(2));

  struct Slot {
    int8_t score = INT8_MIN;
    int8_t level_db = INT8_MIN;
  };

  Slot& slot_at(Samples position);

  int64_t newest_ = 0;
  Samples key_end_ = kLongAgo;
  Samples loss_start_ = kLongAgo;
  Samples loss_end_ = kLongAgo;
  std::array<Slot, 128> slots_;
};

}  // namespace dtmf
