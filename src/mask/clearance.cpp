#include "mask/clearance.h"

#include <algorithm>
#include <numeric>
#include <optional>

namespace dtmf {
namespace {

// A key that nothing covers is muted within this time of its onset. Until then it can be too short
// to show in the filters, so the newest audio is cleared only if it is silent.
constexpr Samples kTimeToFindClearKey = to_samples(45ms);

// Audio whose samples all lie within this range is silent. It allows for an idle A-law line, which
// alternates between -8 and 8. A key at -60 dBm0 spans about 90.
constexpr int kSilentRange = 16;

// Speech can cover a key whose tones are both over this level, and uncover it much later. The level
// is 3 dB under the faintest key that is reported by default.
constexpr float kFaintestCoveredKeyDbm0 = -48;

// A fainter key is found only if its tones have this many times the mean power of the other six
// filters. Noise seldom does that in both groups at once.
constexpr float kFaintKeyContrast = 6;

// Other sound can cancel a tone for a moment, and a key that has just ended may not have been
// judged yet. So this many blocks in a row may lack a key without ruling it out.
constexpr int kMostBlocksWithoutKey = 2;

// A key that fades in can begin this long before the first block that shows it.
constexpr Samples kUnseenOnset = to_samples(12ms);

bool is_silent_since(const History& history, Samples start) {
  int least = *history.at(start);
  int most = least;
  for (Samples position = start; position < history.end(); ++position) {
    least = std::min<int>(least, *history.at(position));
    most = std::max<int>(most, *history.at(position));
  }
  return most - least <= kSilentRange;
}

bool could_hold_key(const BankOutput& block) {
  const float weaker_tone = std::min(block.strongest_low, block.strongest_high);
  const float all_filters = std::accumulate(block.power.begin(), block.power.end(), 0.F);
  const float other_filter = (all_filters - block.pair_power()) / (kFilterCount - 2);
  // A power of 1 is one quantisation step, which keeps digital silence out.
  return weaker_tone > dbm0_to_power(kFaintestCoveredKeyDbm0) ||
         weaker_tone > std::max(other_filter * kFaintKeyContrast, 1.F);
}

// A key that began before `position`, and has not been found yet, has been sounding ever since.
// This walks back through the blocks for as long as they could hold such a key, and returns the
// earliest that it could have begun.
std::optional<Samples> earliest_covered_onset(Samples position, const Blocks& blocks,
                                              const Timeline& timeline) {
  const Block first_after = (first_window_from(position) + kWindowsPerBlock - 1) / kWindowsPerBlock;
  const Block oldest_kept = blocks.next() - Blocks::kKept;
  std::optional<Samples> onset;
  int blocks_without_key = 0;
  for (Block block = first_after; block > 0; --block) {
    // The key may be as old as anything that the detector remembers.
    if (block < oldest_kept) return onset ? std::optional(kLongAgo) : std::nullopt;
    const Samples start = window_start(window_of(block));
    if (could_hold_key(blocks[block]) ||
        timeline.lost_within(start, window_end(window_of(block))) > 0) {
      onset = start - kUnseenOnset;
      blocks_without_key = 0;
    } else if (++blocks_without_key > kMostBlocksWithoutKey) {
      break;
    }
  }
  return onset;
}

}  // namespace

Samples cleared_until(const History& history, const Blocks& blocks, const Timeline& timeline) {
  const Samples recent = history.end() - kTimeToFindClearKey;
  if (const std::optional<Samples> onset = earliest_covered_onset(recent, blocks, timeline))
    return std::clamp(*onset, history.end() - History::kCapacity, recent);
  return is_silent_since(history, recent) ? history.end() : recent;
}

}  // namespace dtmf
