// The cheap first stage. It proposes a row and a column that are steady, as a key in other sound
// is, or that are nearly all of the sound, as a key alone is. It only saves time.
#pragma once

#include <array>

#include "common/filters/blocks.h"
#include "common/keypad.h"
#include "common/settings.h"
#include "keys/features/learnt_keypad.h"

namespace dtmf {

// However far off nominal, a pair that sounds alone has this share of its block's power.
constexpr float kLeastShareAlone = 0.25F;

// Limits, widened by the error of the gate's rough measurements.
struct PreDetectorLimits {
  explicit PreDetectorLimits(const Limits& limits);

  float min_power;
  float min_high_over_low;
  float min_low_over_high;
  float min_share;
};

struct Proposal {
  MaybeKey key;
  int8_t age = 0;  // in blocks, of the one that its tones filled
  bool may_be_key = true;
  float other_power = 0;  // the mean, over the last second or two, of all that was not a pair
};

class PreDetector {
 public:
  // Takes each block from `block` on, and stops it at the first with a proposal, or at `end`.
  // Outside `limits`, `wider` gives pairs that can only be suspects.
  Proposal take_until(Block end, const Blocks& blocks, Block& block, const LearntKeypad& keypad,
                      const PreDetectorLimits& limits, const PreDetectorLimits* wider);

 private:
  Proposal take(const Blocks& blocks, Block block, const LearntKeypad& keypad,
                const PreDetectorLimits& limits, const PreDetectorLimits* wider);

  // The least that each filter has passed lately.
  std::array<Four, 2> floor_{};
  float other_power_ = 0;
};

}  // namespace dtmf
