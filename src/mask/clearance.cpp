#include "mask/clearance.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace dtmf {
namespace {

// A key that no other sound covers is muted within this time of its onset. Until then it can be too
// short to show in the filters.
constexpr Samples kTimeToFindUncoveredKey = to_samples(45ms);

// Audio whose samples all lie within this range is silent. It allows for an idle A-law line, which
// alternates between -8 and 8. A key at -60 dBm0 spans about 90.
constexpr float kSilentRange = 16;

// If both a row filter and a column filter come within this of min-level, the block could hold a
// key, whatever else is in it. The margin allows for other sound that cancels half of a tone's
// amplitude.
constexpr float kCoveredKeyMarginDb = 6;

// Under that level, a block could hold a key only if both tones have this many times the mean power
// of the other six filters. Noise seldom does that in both groups at once.
constexpr float kFaintKeyContrast = 6;

// A key is ruled out only when more than this many blocks in a row show no sign of it. Other sound
// can cancel a tone for a moment, and the detector can still find a key just after it has ended.
constexpr int kMostBlocksWithoutKey = 2;

// A key that fades in can begin this long before the first block that shows it.
constexpr Samples kUnseenOnset = to_samples(12ms);

// A min-level above the default counts as the default, because the mask still mutes the fainter
// keys.
float faintest_tone_power(const Limits& limits) {
  const double min_level_dbm0 = std::min(limits.min_level_dbm0, Limits().min_level_dbm0);
  return dbm0_to_power(static_cast<float>(min_level_dbm0) - kCoveredKeyMarginDb);
}

// With a very low min-level, a key can be fainter than an idle line. The range of the samples must
// then be less than the amplitude of one of its tones.
bool is_silent_since(const History& history, Samples start, float faintest_power) {
  int least = *history.at(start);
  int most = least;
  for (Samples position = start; position < history.end(); ++position) {
    least = std::min<int>(least, *history.at(position));
    most = std::max<int>(most, *history.at(position));
  }
  return static_cast<float>(most - least) <= std::min(kSilentRange, std::sqrt(faintest_power));
}

bool could_hold_key(const BankOutput& block, float faintest_power) {
  const float weaker_tone = std::min(block.strongest_low, block.strongest_high);
  const float all_filters = std::accumulate(block.power.begin(), block.power.end(), 0.F);
  const float other_filter = (all_filters - block.pair_power()) / (kFilterCount - 2);
  // The tone must also exceed a power of 1, which is one quantisation step. In near silence the
  // other filters read about 0, and any trace of sound would pass the test of contrast.
  return weaker_tone > faintest_power ||
         weaker_tone > std::max(other_filter * kFaintKeyContrast, 1.F);
}

// The first block whose centre is at or after `position`.
Block first_block_centred_from(Samples position) {
  return (first_window_from(position) + kWindowsPerBlock - 1) / kWindowsPerBlock;
}

// Lost audio is replaced by silence, but a key may have gone on sounding there. The detector joins
// the parts on the two sides of a short loss, so such a block does not rule a key out.
bool overlaps_loss(Block block, const Timeline& timeline) {
  return timeline.lost_within(window_start(window_of(block)), window_end(window_of(block))) > 0;
}

// The earliest onset of a key that began before `position` and that the detector has yet to find.
// Returns nothing if there can be no such key, and kLongAgo if it may predate the kept blocks.
//
// Such a key must have gone on sounding until about `position`, because the detector has already
// decided on any key that ended sooner. So this walks back from `position` for as long as the
// blocks could hold a key.
std::optional<Samples> earliest_covered_onset(Samples position, const Blocks& blocks,
                                              const Timeline& timeline, float faintest_power) {
  // The first block of a stream is number 1. Its window starts before the stream's first sample.
  constexpr Block kFirstBlock = 1;
  const Block oldest_kept = blocks.next() - Blocks::kKept;
  std::optional<Samples> onset;
  int blocks_without_key = 0;
  for (Block block = first_block_centred_from(position); block >= kFirstBlock; --block) {
    if (block < oldest_kept) return onset ? std::optional(kLongAgo) : std::nullopt;
    if (could_hold_key(blocks[block], faintest_power) || overlaps_loss(block, timeline)) {
      onset = window_start(window_of(block)) - kUnseenOnset;
      blocks_without_key = 0;
    } else if (++blocks_without_key > kMostBlocksWithoutKey) {
      break;
    }
  }
  return onset;
}

}  // namespace

Samples cleared_until(const History& history, const Blocks& blocks, const Timeline& timeline,
                      const Limits& limits) {
  const float faintest_power = faintest_tone_power(limits);
  const Samples recent = history.end() - kTimeToFindUncoveredKey;
  // The detector measures an onset in the history, so it can never find one that is older. However
  // long the look-ahead is, holding older audio would not get any more of a key muted.
  const Samples oldest_findable = history.end() - History::kCapacity;
  if (const auto onset = earliest_covered_onset(recent, blocks, timeline, faintest_power))
    return std::clamp(*onset, oldest_findable, recent);
  return is_silent_since(history, recent, faintest_power) ? history.end() : recent;
}

}  // namespace dtmf
