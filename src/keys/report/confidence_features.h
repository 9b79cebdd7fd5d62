// The features from which the confidence network judges one step of a sequence. feature.h explains
// the form of a row. Here the knots run from most to least suspicious.
#pragma once

#include <algorithm>
#include <cmath>

#include "keys/classifier/feature.h"
#include "keys/report/pause_summary.h"

namespace dtmf {

// The measurements of one step of a sequence. A step is a key with the pause before it, or else the
// closing pause, which follows the last key.
struct SequenceStep {
  // How far the sound in the pause rose over the keys, for at least `slots` slots of 24 ms.
  [[nodiscard]] float sustained_db(int slots) const {
    return pause.sustained_pair_dbm0(slots) - key_dbm0;
  }

  // The number of whole slots in a key, as far as PauseSummary measures runs.
  [[nodiscard]] int slots_in_key() const {
    return static_cast<int>(
        std::clamp<Samples>(key_length / kSlotLength, 1, PauseSummary::kLongestRun));
  }

  PauseSummary pause{};
  float key_dbm0 = 0;  // The level of the weaker tone, averaged over the keys next to the pause.
  // The time between two keys. The first and the closing pause have no length of their own.
  float pause_ms = INFINITY;
  bool is_first = false;
  bool is_closing = false;

  // These describe the step's key. For the closing pause they describe the last key.
  Samples key_length = 0;
  float key_score = 0;
  float purity_db = 0;
  float steadiness_db = 0;

  // These describe all the keys so far.
  float mean_key_score = 0;
  float least_purity_db = 0;

  // The closing pause leaves these at their defaults, which raise no suspicion.
  float closest_gap_score = INFINITY;
  float relative_length_db = 0;  // The key's length over the keypad's usual length.
  bool is_repeat = false;        // The key is the same as the one before it.
};

// clang-format off
inline constexpr auto kConfidenceFeatures = std::to_array<Feature<SequenceStep>>({
    // A lost key leaves a rejected pair of tones, or sound that was loud enough to hide it.
    {"best score in the pause", {0, -5, -10, -18},
     [](const SequenceStep& step) { return static_cast<float>(step.pause.best_score); }},
    {"loudest clear pair in the pause, dB", {-1, -5, -10, -20},
     [](const SequenceStep& step) { return step.pause.clear_pair_dbm0() - step.key_dbm0; }},
    {"loudest 24 ms in the pause, dB", {2, -5, -12, -22},
     [](const SequenceStep& step) { return step.sustained_db(1); }},
    {"loudest 48 ms in the pause, dB", {4, -1, -6, -16},
     [](const SequenceStep& step) { return step.sustained_db(2); }},
    {"loudest 72 ms in the pause, dB", {4, -1, -6, -16},
     [](const SequenceStep& step) { return step.sustained_db(3); }},
    {"loudest key's length in the pause, dB", {3, -2, -6, -14},
     [](const SequenceStep& step) { return step.sustained_db(step.slots_in_key()); }},
    {"loudest 72 ms at any frequency, dB", {24, 15, 8, -4},
     [](const SequenceStep& step) { return step.pause.sustained_total_dbm0() - step.key_dbm0; }},

    // The more loud sound there is, the more room there is for a lost key. However, a short burst
    // in a quiet pause is more suspicious than talk that goes on. The network is monotonic, so it
    // needs a feature for each direction.
    {"loud time in the pause, ms", {800, 250, 80, 0},
     [](const SequenceStep& step) { return to_ms(step.pause.loud_time); }},
    {"loud time beyond a burst, ms", {50, 300, 800, 2500},
     [](const SequenceStep& step) { return to_ms(step.pause.loud_time); }},
    {"pause, ms", {2500, 1000, 350, 80},
     [](const SequenceStep& step) { return step.pause_ms; }},

    // If the keys that were heard only just passed, then others may have failed.
    {"score", {0, 2, 5, 12},
     [](const SequenceStep& step) { return step.key_score; }},
    {"mean score so far", {0, 3, 6, 12},
     [](const SequenceStep& step) { return step.mean_key_score; }},
    {"purity, dB", {-8, 3, 14, 32},
     [](const SequenceStep& step) { return step.purity_db; }},
    {"least purity so far, dB", {-10, 0, 10, 26},
     [](const SequenceStep& step) { return step.least_purity_db; }},
    {"steadiness, dB", {0, 8, 16, 30},
     [](const SequenceStep& step) { return step.steadiness_db; }},

    // A dip can split one press into two keys, and a filled pause can join two presses into one.
    {"closest call on a gap", {0, 1.5F, 4, 8},
     [](const SequenceStep& step) { return step.closest_gap_score; }},
    {"pause since the same key, ms", {20, 80, 200, 500},
     [](const SequenceStep& step) { return step.is_repeat ? step.pause_ms : INFINITY; }},
    {"excess over the keypad's length, dB", {6, 3.5F, 2, 0.3F},
     [](const SequenceStep& step) { return step.relative_length_db; }},
    {"shortfall from the keypad's length, dB", {6, 3, 1.2F, 0.2F},
     [](const SequenceStep& step) { return -step.relative_length_db; }},

    // Sound before or after a sequence is less likely to hide a key than sound in the middle of it.
    {"is the first", {0, 0.3F, 0.7F, 1},
     [](const SequenceStep& step) { return step.is_first ? 1.F : 0.F; }},
    {"is the closing pause", {0, 0.3F, 0.7F, 1},
     [](const SequenceStep& step) { return step.is_closing ? 1.F : 0.F; }},
});
// clang-format on

}  // namespace dtmf
