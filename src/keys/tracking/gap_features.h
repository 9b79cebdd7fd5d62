// What is weighed of a gap in a key's tones. In a pause both stop at once, leave only the
// background, and start afresh. In a dip they sink part of the way, and stay the same two sines.
#pragma once

#include "keys/classifier/network.h"
#include "keys/features/measurement.h"

namespace dtmf {

constexpr auto kGapFeatures = std::to_array<Feature>({
    {"lesser fall, dB", {4, 9, 15, 26}},
    {"greater fall, dB", {6, 12, 18, 30}},
    {"lesser rise, dB", {4, 10, 16, 28}},
    {"greater rise, dB", {6, 13, 20, 32}},
    {"phase mismatch at the rise", {0, 0.05F, 0.3F, 1.2F}},
    {"change of level, dB", {7, 4, 2, 0.5F}},
    {"drop in share, dB", {0, 3, 8, 16}},
    {"sound over the background, dB", {30, 20, 10, 3}},
    {"both tones down, ms", {4, 24, 48, 100}},
    // Hands and diallers pause for about as long as they press, and press for as long as before.
    {"pause over the key's length", {0.05F, 0.15F, 0.4F, 0.8F}},
    {"length over the keypad's, dB", {-6, -3, -1.2F, -0.2F}},
    // Where every key rings on, a pause is shallow too.
    {"the keypad's usual fall, dB", {24, 14, 8, 3}},
});

struct Gap {
  Step fall;
  Step rise;
  float phase_mismatch = 0;   // across the rise
  float level_change_db = 0;  // from before it to after it, for the worse tone
  float share_drop_db = 0;    // in the pair's share of all the sound, which a change of gain keeps
  float over_background_db = 0;  // all the sound in it, where least, over that before the key
  Samples both_down = 0;         // how long both tones were under half amplitude
  float length_ratio = 0;        // its own over that of the key before it
  float relative_length_db = 0;  // of that key, to the keypad's
  float usual_fall_db = 0;       // of the keypad's keys
};

// Placed, in the order of the table.
inline auto features_of(const Gap& gap) {
  static constexpr Scale kScale(kGapFeatures);
  return kScale.normalise({gap.fall.lesser_db(), gap.fall.greater_db(), gap.rise.lesser_db(),
                           gap.rise.greater_db(), gap.phase_mismatch, gap.level_change_db,
                           gap.share_drop_db, gap.over_background_db, to_ms(gap.both_down),
                           gap.length_ratio, gap.relative_length_db, gap.usual_fall_db});
}

}  // namespace dtmf
