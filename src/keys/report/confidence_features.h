// The features from which the confidence network judges one step of a sequence. feature.h explains
// the form of a row. Here the knots run from most to least suspicious.
#pragma once

#include <cmath>

#include "keys/classifier/feature.h"
#include "keys/report/traces.h"

namespace dtmf {

// The measurements of one step of a sequence. A step is a key with the pause before it, or else the
// closing pause, which follows the last key.
struct SequenceStep {
  Traces::Summary pause{};
  float pause_ms = 0;
  bool is_first = false;
  bool is_closing = false;

  // These describe the step's key. For the closing pause they describe the last key.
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
     [](const SequenceStep& step) { return step.pause.best_score; }},
    {"loudest 24 ms in the pause, dB", {0, -6, -14, -24},
     [](const SequenceStep& step) { return step.pause.loudest_db; }},
    {"loudest 48 ms in the pause, dB", {3, -2, -8, -18},
     [](const SequenceStep& step) { return step.pause.loudest_two_db; }},
    {"loudest 72 ms in the pause, dB", {3, -2, -8, -18},
     [](const SequenceStep& step) { return step.pause.loudest_three_db; }},
    {"loud time in the pause, ms", {800, 250, 80, 0},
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
