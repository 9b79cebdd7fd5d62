// The pre-detector is the cheap first stage of key detection. It looks at the Goertzel bank's
// output for each 12 ms block, and names at most one pair of a row tone and a column tone that is
// worth measuring. It never decides that a pair is a key; it only spares the later stages most of
// the audio.
//
// A pair qualifies in one of two ways:
//   - Steady: both tones are well above their filters' recent level, and their phase advances
//     evenly over three blocks. This finds a key under speech, music or noise.
//   - Dominant: the two tones are most of the block's power. This finds a key that sounds alone,
//     even if it is very short, off frequency or distorted.
//
// A block is one 16 ms analysis window. `keypad` holds the levels of the caller's last keys, and is
// known for 3 s after each key.
//
// Each Channel owns a PreDetector, and calls scan() on its blocks in order.
#pragma once

#include <array>

#include "common/filters/blocks.h"
#include "common/keypad.h"
#include "common/settings.h"
#include "keys/features/learnt_keypad.h"

namespace dtmf {

// The user's limits as powers and power ratios. They are widened by the error of a one-block
// measurement, so that the pre-detector drops no pair that a precise measurement would accept.
struct PreDetectorLimits {
  explicit PreDetectorLimits(const Limits& limits);

  float min_power;           // Of each tone.
  float min_high_over_low;   // The twist limits, as the least ratio of one tone's power
  float min_low_over_high;   // to the other's. Both are below 1.
  float min_dominant_share;  // The share of a block's power that makes a pair dominant.
};

// What the pre-detector found in a block.
struct PreDetection {
  MaybeKey key;  // Empty if it found nothing.

  // How many blocks earlier the tones are known to have filled a whole block. It is 1 for a steady
  // pair, which is found by the middle one of three blocks, and 0 for a dominant pair.
  int8_t age_blocks = 0;

  // False if the pair is outside the limits for a key, and only within those for a suspect.
  bool may_be_key = true;

  // The mean power of all sound other than tone pairs, over the last second or two.
  float ambient_power = 0;
};

class PreDetector {
 public:
  // Scans the blocks from `block` up to, but not including, `end`. It stops at the first block
  // that holds a pair. On return `block` is that block, or `end` if there was none.
  //
  // If `suspect_limits` is not null, it also stops at dominant pairs that are within those wider
  // limits. A suspect is a pair that is no key, but from which a listener might tell one.
  PreDetection scan(Block& block, Block end, const Blocks& blocks, const LearntKeypad& keypad,
                    const PreDetectorLimits& key_limits, const PreDetectorLimits* suspect_limits);

  // Has the same effect as scanning `count` blocks of silence that follow a long silence.
  void skip_silence(Block count);

 private:
  PreDetection scan_block(const Blocks& blocks, Block block, const LearntKeypad& keypad,
                          const PreDetectorLimits& key_limits,
                          const PreDetectorLimits* suspect_limits);
  void update_ambient_power(const Blocks& blocks, Block block);

  // Updates the noise floors of one group's four filters, and says which of them hold a new tone.
  Mask find_new_tones(const Blocks& blocks, Block block, int group, float min_power);

  // For the low group and the high group, the least power that each filter has passed lately.
  std::array<Four, 2> noise_floor_{};
  float ambient_power_ = 0;
};

}  // namespace dtmf
