// The probability that a sequence is what was dialled. It is the product, over each key with the
// pause before it, of the probability that the key is right and that none was missed there.
#pragma once

#include <array>
#include <cstdint>

#include "keys/classifier/feature.h"
#include "keys/classifier/models.h"
#include "keys/events.h"

namespace dtmf {

constexpr auto kConfidenceFeatures = std::to_array<Feature<int>>({
    // A missed key leaves a pair that fell short, or sound loud enough to have hidden one.
    {"best score in the pause", {0, -5, -10, -18}, nullptr},
    {"loudest 24 ms in the pause, dB", {0, -6, -14, -24}, nullptr},
    {"loudest 48 ms in the pause, dB", {3, -2, -8, -18}, nullptr},
    {"loudest 72 ms in the pause, dB", {3, -2, -8, -18}, nullptr},
    {"loud time in the pause, ms", {800, 250, 80, 0}, nullptr},
    {"pause, ms", {2500, 1000, 350, 80}, nullptr},
    // Where the keys that were heard only just passed, others did not.
    {"score", {0, 2, 5, 12}, nullptr},
    {"mean score so far", {0, 3, 6, 12}, nullptr},
    {"purity, dB", {-8, 3, 14, 32}, nullptr},
    {"least purity so far, dB", {-10, 0, 10, 26}, nullptr},
    {"steadiness, dB", {0, 8, 16, 30}, nullptr},
    // One press can be taken for two, and two for one.
    {"closest call on a gap", {0, 1.5F, 4, 8}, nullptr},
    {"pause since the same key, ms", {20, 80, 200, 500}, nullptr},
    {"excess over the keypad's length, dB", {6, 3.5F, 2, 0.3F}, nullptr},
    {"shortfall from the keypad's length, dB", {6, 3, 1.2F, 0.2F}, nullptr},
    // Most sequences begin and end where they seem to.
    {"is the first", {0, 0.3F, 0.7F, 1}, nullptr},
    {"is the closing pause", {0, 0.3F, 0.7F, 1}, nullptr},
});

// What the last three seconds of a channel held besides keys.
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

  // A pair that was no key, in the middle of its burst.
  void note_score(Samples position, float score);

  // The lesser of the strongest row and the strongest column, each over the keypad's level.
  void note_level(Samples position, float db);

  void note_loss(Samples start, Samples end);

  // What came before a key that was reported is accounted for.
  void note_key(Samples end) { key_end_ = end; }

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

class Confidence {
 public:
  // Call at each release, and if the sequence ends with a pause, after that.
  void add(const KeyEvent& key, const Traces& traces, const Models& models);
  void add_closing_pause(const Traces& traces, const Models& models);

  [[nodiscard]] float probability() const { return probability_; }

 private:
  void weigh_in(const KeyEvent* key, const Traces& traces, const Models& models);

  KeyEvent last_;
  int count_ = 0;
  float score_sum_ = 0;
  float least_purity_db_ = INFINITY;
  float probability_ = 1;
};

}  // namespace dtmf
