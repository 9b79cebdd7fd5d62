#include "mask/clearance.h"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <optional>

namespace dtmf {
namespace {

// Powers are on the scale of a filter's power: a tone's power is its peak amplitude squared, and
// amplitudes are in steps of a 16-bit sample.

// The detector finds a key on a quiet line within this time of its onset. Until then the key can
// be too short to show in the filters.
constexpr Samples kTimeToFindKeyInQuiet = to_samples(45ms);

// The peak-to-peak range of an idle A-law line, which alternates between -8 and 8.
constexpr float kIdleLineRange = 16;

// Other sound at a tone's frequency can cancel half of the tone's amplitude. So a filter that reads
// this far under min-level may still contain a tone that the detector will accept.
constexpr float kCancellationMarginDb = 6;

// A fainter pair of tones could be a key only if each has this many times the mean power of the
// other six filters. Noise seldom does that in both groups at once.
constexpr float kFaintKeyContrastRatio = 6;

// In near silence the other six filters read about 0, and any trace of sound would have that
// contrast. So a faint tone must also have an amplitude of one step.
constexpr float kLeastFaintTonePower = 1;

// A key is ruled out only when more than this many blocks in a row show no sign of it. Other sound
// can cancel a tone for a moment, and the detector can still find a key just after it has ended.
constexpr int kMostBlocksWithoutKey = 2;

// A key that fades in can begin this long before the first block that shows it.
constexpr Samples kUnseenOnset = to_samples(12ms);

// A filter that reads more than this could contain a key's tone, whatever else is sounding. Raising
// min-level stops fainter keys from being reported, but not from being masked. So a min-level above
// the default does not raise this threshold.
float tone_threshold_power(const Limits& limits) {
  const double min_level_dbm0 = std::min(limits.min_level_dbm0, Limits().min_level_dbm0);
  return dbm0_to_power(static_cast<float>(min_level_dbm0) - kCancellationMarginDb);
}

// Whether the samples from `start` on vary no more than an idle line's. With a very low min-level a
// key can be that faint, so they must also vary by no more than a tone's amplitude at the
// threshold.
bool is_silent_since(const History& history, Samples start, float threshold_power) {
  int least = *history.at(start);
  int most = least;
  for (Samples position = start; position < history.end(); ++position) {
    least = std::min<int>(least, *history.at(position));
    most = std::max<int>(most, *history.at(position));
  }
  return static_cast<float>(most - least) <= std::min(kIdleLineRange, std::sqrt(threshold_power));
}

// A key needs a tone in both the low group and the high group, so the weaker group decides.
bool could_contain_key(const BankOutput& block, float threshold_power) {
  const float weaker_tone = std::min(block.strongest_low, block.strongest_high);
  if (weaker_tone > threshold_power) return true;
  const float all_filters = std::accumulate(block.power.begin(), block.power.end(), 0.F);
  const float mean_of_others = (all_filters - block.pair_power()) / (kFilterCount - 2);
  return weaker_tone > std::max(mean_of_others * kFaintKeyContrastRatio, kLeastFaintTonePower);
}

// The first block whose centre is at or after `position`. A block is every third window.
Block first_block_centred_from(Samples position) {
  return (first_window_from(position) + kWindowsPerBlock - 1) / kWindowsPerBlock;
}

// Lost audio is replaced by silence, but a key may have gone on sounding there. The detector joins
// the parts on the two sides of a short loss, so such a block does not rule a key out.
bool overlaps_loss(Block block, const Timeline& timeline) {
  return timeline.lost_within(window_start(window_of(block)), window_end(window_of(block))) > 0;
}

// The earliest onset of a key that may still have been sounding at about `position`. The detector
// has already decided on any key that ended well before that. So this walks back from `position`
// for as long as the blocks could contain a key.
//
// Returns nothing if there can be no such key, and kLongAgo if it may predate the kept blocks.
std::optional<Samples> earliest_covered_onset(Samples position, const Blocks& blocks,
                                              const Timeline& timeline, float threshold_power) {
  constexpr Block kFirstBlock = 1;  // Block 0 ends where the stream begins.
  const Block oldest_kept = blocks.next() - Blocks::kKept;
  std::optional<Samples> onset;
  int blocks_without_key = 0;
  for (Block block = first_block_centred_from(position); block >= kFirstBlock; --block) {
    if (block < oldest_kept) return kLongAgo;
    if (could_contain_key(blocks[block], threshold_power) || overlaps_loss(block, timeline)) {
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
  const float threshold_power = tone_threshold_power(limits);
  const Samples recent = history.end() - kTimeToFindKeyInQuiet;
  // The detector measures onsets in the history, so no mute can start before the history does.
  // Older audio is therefore cleared even if the key may have begun kLongAgo.
  const Samples oldest_findable = history.end() - History::kCapacity;
  if (const auto onset = earliest_covered_onset(recent, blocks, timeline, threshold_power))
    return std::clamp(*onset, oldest_findable, recent);
  return is_silent_since(history, recent, threshold_power) ? history.end() : recent;
}

}  // namespace dtmf
