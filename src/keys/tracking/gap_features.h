// The features from which the gap network decides whether a gap in a key's tones was a pause
// between two presses, or only a dip in one press. feature.h explains the form of a row. Here the
// knots run from least to most like a pause.
//
// In a pause both tones stop at once, leave only the background, and start again with a new phase.
// In a dip, which fading, gain control or a lost packet can cause, the tones sink part of the way
// and carry on as the same two sines.
#pragma once

#include "keys/classifier/feature.h"
#include "keys/features/measurement.h"

namespace dtmf {

// The measurements of one gap.
struct Gap {
  Step fall;  // How far the tones fell at the start of the gap.
  Step rise;  // How far they rose at its end.

  // How far the phase jumps at the rise, from 0 (not at all) to 2 (half a turn).
  float phase_mismatch = 0;

  // The larger of the two tones' changes of level, from before the gap to after it.
  float level_change_db = 0;

  // How far the pair's share of the total power fell. A change of gain leaves that share the same.
  float share_drop_db = 0;

  // The total power at the quietest moment of the gap, over the background before the key.
  float over_background_db = 0;

  Samples both_absent = 0;       // How long both tones were under half their amplitude.
  float length_ratio = 0;        // The gap's length over the length of the press before it.
  float relative_length_db = 0;  // The length of that press over the keypad's usual length.
  float usual_fall_db = 0;       // How far the tones usually fall at the end of this keypad's keys.
};

// clang-format off
inline constexpr auto kGapFeatures = std::to_array<Feature<Gap>>({
    {"lesser fall, dB", {4, 9, 15, 26},
     [](const Gap& gap) { return gap.fall.lesser_db(); }},
    {"greater fall, dB", {6, 12, 18, 30},
     [](const Gap& gap) { return gap.fall.greater_db(); }},
    {"lesser rise, dB", {4, 10, 16, 28},
     [](const Gap& gap) { return gap.rise.lesser_db(); }},
    {"greater rise, dB", {6, 13, 20, 32},
     [](const Gap& gap) { return gap.rise.greater_db(); }},
    {"phase mismatch at the rise", {0, 0.05F, 0.3F, 1.2F},
     [](const Gap& gap) { return gap.phase_mismatch; }},
    {"change of level, dB", {7, 4, 2, 0.5F},
     [](const Gap& gap) { return gap.level_change_db; }},
    {"drop in share, dB", {0, 3, 8, 16},
     [](const Gap& gap) { return gap.share_drop_db; }},
    {"sound over the background, dB", {30, 20, 10, 3},
     [](const Gap& gap) { return gap.over_background_db; }},
    {"both tones down, ms", {4, 24, 48, 100},
     [](const Gap& gap) { return to_ms(gap.both_absent); }},

    // People and autodiallers pause for about as long as they press, and their presses are all of
    // about the same length. A press that is much shorter than usual is probably not over yet.
    {"pause over the key's length", {0.05F, 0.15F, 0.4F, 0.8F},
     [](const Gap& gap) { return gap.length_ratio; }},
    {"length over the keypad's, dB", {-6, -3, -1.2F, -0.2F},
     [](const Gap& gap) { return gap.relative_length_db; }},

    // In a reverberant room every key rings on, so a real pause is shallow too.
    {"the keypad's usual fall, dB", {24, 14, 8, 3},
     [](const Gap& gap) { return gap.usual_fall_db; }},
});
// clang-format on

}  // namespace dtmf
