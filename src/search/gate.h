// The cheap first look: runs the Goertzel bank on every third window and says where a key might be.
#pragma once

#include <optional>

#include "base/keypad.h"
#include "base/settings.h"
#include "base/thresholds.h"
#include "search/blocks.h"

namespace dtmf {

// Limits, widened by the error of the gate's rough measurements.
struct GateLimits {
  struct Levels {
    float min_power;
    float min_high_over_low;
    float min_low_over_high;
  };

  explicit GateLimits(const Limits& limits);

  // For suspects: one clean block within their own limits, or less steadiness within these.
  [[nodiscard]] GateLimits for_suspects(const Limits& suspect_limits) const;

  // The limits this long after a key's end, which is 0 while one is held.
  [[nodiscard]] GateLimits after_key(Samples since_end) const;

  Levels levels;
  Levels levels_in_one_block;
  float min_share;
  float min_steadiness = threshold::kGateMinSteadiness;
  float min_level_held = threshold::kGateMinLevelHeld;
  float min_rise = threshold::kGateMinRise;
  float min_share_in_one_block;
  bool allows_brief_pairs;
};

struct Proposal {
  Key key;
  Window anchor;              // in which its tones sounded
  int wait_windows = 0;       // before it is worth examining
  bool stands_alone = false;  // in the block of that window, and those on either side
};

// A pair whose tones have just risen.
std::optional<Proposal> propose_key(const Blocks& blocks, Block block, const GateLimits& limits);

// A pair that has been most of the sound for three blocks, risen or not.
std::optional<Proposal> propose_lone_key(const Blocks& blocks, Block block,
                                         const GateLimits& limits);

// A pair that has held steady in noise for eight blocks.
std::optional<Proposal> propose_faint_key(const Blocks& blocks, Block block,
                                          const GateLimits& limits);

// The first block from `first` on with any proposal, or a risen pair under `suspect_limits` if
// there are any. Otherwise blocks.next().
Block first_block_with_key(const Blocks& blocks, Block first, const GateLimits& limits,
                           const GateLimits* suspect_limits);

}  // namespace dtmf
