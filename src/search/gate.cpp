#include "search/gate.h"

#include <algorithm>
#include <concepts>

#include "base/thresholds.h"
#include "search/filter_group.h"

namespace dtmf {
namespace {

using namespace threshold;

// Unlike &&, these do not branch: in speech the CPU would guess each branch wrong.
bool all_hold(std::same_as<bool> auto... tests) { return (static_cast<int>(tests) & ...) != 0; }
bool any_holds(std::same_as<bool> auto... tests) { return (static_cast<int>(tests) | ...) != 0; }

bool is_within(float low_power, float high_power, const GateLimits::Levels& limits) {
  const float least_for_twist =
      std::max(low_power * limits.min_high_over_low, high_power * limits.min_low_over_high);
  return std::min(low_power, high_power) > std::max(limits.min_power, least_for_twist);
}

bool has_pair(const BankOutput& block, const GateLimits& limits) {
  return is_within(block.strongest_low, block.strongest_high, limits.levels);
}

// Whether two tones leave little else, and even the weaker stands above that.
bool is_nearly_all(float low_power, float high_power, float total_power) {
  const float rest = total_power - low_power - high_power;
  const float least_weaker =
      std::max(rest * kGateWobblyWeakerOverRest, total_power * kGateWobblyMinWeakerShare);
  return (rest < total_power * (1 - kGateWobblyMinShare)) &
         (std::min(low_power, high_power) > least_weaker);
}

// The strongest filter of each group, if the two are within the limits.
MaybeKey strongest_pair(Four low_powers, Four high_powers, const GateLimits::Levels& limits) {
  const float low = largest(low_powers);
  const float high = largest(high_powers);
  if (!is_within(low, high, limits)) return {};
  return Key::from_filters(index_of(low_powers, low), kGroupSize + index_of(high_powers, high));
}

// Whether the weaker tone is `ratio` times any filter that neither tone reaches.
bool stands_out(const BankOutput& block, Key key, float ratio) {
  const float weaker = std::min(block.power[key.low_filter()], block.power[key.high_filter()]);
  // A high tone that is well off nominal shows in the next column.
  const float spill = block.power[key.high_filter()] * kGateColumnSpill;
  float strongest_other = 0;
  for (int filter = 0; filter < kFilterCount; ++filter) {
    const float power = block.power[filter] - (filter < kGroupSize ? 0 : spill);
    strongest_other = std::max(strongest_other, key.reaches(filter) ? 0 : power);
  }
  return weaker > strongest_other * ratio;
}

// Whether two tones make up most of the power that is new, in each of `count` blocks.
bool pair_dominates(const Blocks& blocks, Block first, int count, float min_share) {
  float floor = blocks[first - 1].total_power;
  for (int age = 2; age < kGateFloorBlocks; ++age)
    floor = std::min(floor, blocks[first - age].total_power);
  bool dominates = true;
  for (Block block = first; block < first + count; ++block)
    dominates &= blocks[block].pair_power() > min_share * (blocks[block].total_power - floor);
  return dominates;
}

// The key in the block before `block`, if the blocks on either side agree.
MaybeKey key_held_for_a_while(const Blocks& blocks, Block block, const GateLimits& limits) {
  const float strongest_low = blocks[block - 1].strongest_low;
  const float strongest_high = blocks[block - 1].strongest_high;
  if (!has_pair(blocks[block - 1], limits)) return {};

  const FilterGroup low(blocks, block, 0);
  const FilterGroup high(blocks, block, kGroupSize);
  const Four low_floor = low.floor();
  const Four high_floor = high.floor();
  const Four risen_low = low.risen_power(1, low_floor * limits.min_rise, strongest_low);
  const Four risen_high = high.risen_power(1, high_floor * limits.min_rise, strongest_high);

  if (std::min(largest(risen_low), largest(risen_high)) == 0) return {};

  // A key in other sound shows as two steady tones.
  const Four steady_high = high.steady(high_floor, limits.min_steadiness) ? risen_high : Four{};
  if (any(steady_high > 0)) {
    const Four steady_low = low.steady(low_floor, limits.min_steadiness) ? risen_low : Four{};
    if (const auto key = strongest_pair(steady_low, steady_high, limits.levels)) return key;
  }
  // A key alone can be told a block sooner, and further from nominal.
  const Mask level_low = low.level(limits.min_level_held) & (risen_low == strongest_low);
  const Mask level_high = high.level(limits.min_level_held) & (risen_high == strongest_high);
  if (!any(level_low) || !any(level_high)) return {};
  const auto key = strongest_pair(level_low ? risen_low : Four{}, level_high ? risen_high : Four{},
                                  limits.levels);
  return key && pair_dominates(blocks, block - 1, 2, limits.min_share) ? key : MaybeKey();
}

// One block shows nothing of steadiness, so the pair must be clean instead.
MaybeKey key_in_one_block(const Blocks& blocks, Block block, const GateLimits& limits) {
  const BankOutput& now = blocks[block];
  const bool is_all = is_nearly_all(now.strongest_low, now.strongest_high, now.total_power);
  if (!(is_all | limits.allows_brief_pairs) ||
      !is_within(now.strongest_low, now.strongest_high, limits.levels_in_one_block))
    return {};
  const auto least_before = [&](auto power_in) {
    float lowest = INFINITY;
    for (int age = 1; age <= kGateOneBlockFloorBlocks; ++age)
      lowest = std::min(lowest, power_in(blocks[block - age]));
    return lowest;
  };
  const float new_power =
      now.total_power - least_before([](const BankOutput& then) { return then.total_power; });
  if (!all_hold(now.pair_power() > limits.min_share_in_one_block * new_power,
                2 * new_power > now.pair_power()))
    return {};
  const auto key =
      strongest_pair(load(now.power, 0), load(now.power, kGroupSize), limits.levels_in_one_block);
  const auto has_risen = [&](int filter) {
    return now.power[filter] > kGateOneBlockRise * least_before([filter](const BankOutput& then) {
                                 return then.power[filter];
                               });
  };
  return key && all_hold(has_risen(key->low_filter()), has_risen(key->high_filter()),
                         stands_out(now, *key,
                                    limits.allows_brief_pairs ? kGateBriefContrast
                                                              : kGateOneBlockContrast))
             ? key
             : MaybeKey();
}

MaybeKey lone_key(const Blocks& blocks, Block block, const GateLimits& limits) {
  const BankOutput& middle = blocks[block - 1];
  if (!all_hold(has_pair(middle, limits),
                middle.pair_power() > kGateLoneMinShareOfEach * middle.total_power))
    return {};
  float low_sum = 0;
  float high_sum = 0;
  float total_sum = 0;
  bool has_most = true;
  for (Block each = block - 2; each <= block; ++each) {
    const BankOutput& output = blocks[each];
    has_most &= output.pair_power() > kGateLoneMinShareOfEach * output.total_power;
    low_sum += output.strongest_low;
    high_sum += output.strongest_high;
    total_sum += output.total_power;
  }
  // No one key has more than the strongest filters of each block.
  const bool may_be_wobbly = is_nearly_all(low_sum, high_sum, total_sum);
  const auto is_level = [&](float BankOutput::*power) {
    const auto [lesser, greater] = std::minmax(blocks[block].*power, blocks[block - 2].*power);
    return lesser > greater * kGateEagerMinLevelHeld;
  };
  if (!all_hold(has_most,
                any_holds(may_be_wobbly, all_hold(is_level(&BankOutput::strongest_low),
                                                  is_level(&BankOutput::strongest_high)))))
    return {};

  const FilterGroup low(blocks, block, 0);
  const FilterGroup high(blocks, block, kGroupSize);
  const Four low_power = low.mean_power(3);
  const Four high_power = high.mean_power(3);
  const MaybeKey key = strongest_pair(low_power, high_power, limits.levels);
  if (!key) return {};
  const float pair = largest(low_power) + largest(high_power);
  const float total = total_sum / 3;
  const auto is_steady = [](const FilterGroup& group, int index) {
    return group.advance().holds(kGateLoneMinSteadiness)[index] != 0;
  };
  const bool is_wobbly_key = is_nearly_all(largest(low_power), largest(high_power), total);
  return is_wobbly_key || (pair > limits.min_share * total && is_steady(low, key->low_filter()) &&
                           is_steady(high, key->high_filter() - kGroupSize))
             ? key
             : MaybeKey();
}

// Noise averages out over many blocks. It leaves one tone in each group that keeps its frequency,
// over filters that are all alike.
MaybeKey faint_key(const Blocks& blocks, Block block, const GateLimits& limits) {
  if (block % kGateFaintEveryBlocks != 0) return {};
  const auto is_one_tone_in_noise = [](Four power) {
    const float total = power[0] + power[1] + power[2] + power[3];
    return all_hold(largest(power) * kGateFaintMostTotal > total,
                    total - largest(power) * kGateFaintSpill < least(power) * kGateFaintMostRest,
                    largest(power) < least(power) * kGateFaintMostContrast);
  };
  const FilterGroup low(blocks, block, 0);
  const FilterGroup high(blocks, block, kGroupSize);
  if (!has_pair(blocks[block - 1], limits)) return {};
  const Four high_power = high.mean_power(kGateFloorBlocks);
  if (!is_one_tone_in_noise(high_power)) return {};
  const Four low_power = low.mean_power(kGateFloorBlocks);
  if (!is_one_tone_in_noise(low_power)) return {};
  const MaybeKey key = strongest_pair(low_power, high_power, limits.levels);
  const auto is_steady = [](const FilterGroup& group, int index) {
    const Advance sum = group.long_advance();
    return (group.is_near_nominal(sum) & sum.holds(kGateFaintMinSteadiness))[index] != 0;
  };
  return key && is_steady(low, key->low_filter()) &&
                 is_steady(high, key->high_filter() - kGroupSize)
             ? key
             : MaybeKey();
}

}  // namespace

GateLimits::GateLimits(const Limits& limits) {
  const float gain =
      window_gain(kNominalHz.back() * static_cast<float>(limits.frequency_tolerance_percent) / 100);
  const float slack = db_to_power_ratio(-kGateSlackDb) * gain * gain;
  levels.min_power = dbm0_to_power(static_cast<float>(limits.min_level_dbm0)) * slack;
  levels.min_high_over_low =
      db_to_power_ratio(static_cast<float>(-limits.max_low_twist_db)) * slack;
  levels.min_low_over_high =
      db_to_power_ratio(static_cast<float>(-limits.max_high_twist_db)) * slack;
  min_share = std::max(kGateMinShare * gain * gain, kGateLeastShare);
  levels_in_one_block = levels;
  min_share_in_one_block = min_share;
  allows_brief_pairs = limits.min_duration < kGateTwoBlockDuration;
}

GateLimits GateLimits::for_suspects(const Limits& suspect_limits) const {
  GateLimits limits(suspect_limits);
  limits.levels = levels;
  limits.min_share = min_share;
  limits.min_steadiness = kGateSuspectMinSteadiness;
  return limits;
}

GateLimits GateLimits::after_key(Samples since_end) const {
  GateLimits limits = *this;
  if (since_end < to_samples(kGateEagerAfterKey)) {
    limits.min_steadiness = kGateEagerMinSteadiness;
    limits.min_level_held = kGateEagerMinLevelHeld;
  }
  if (since_end < to_samples(kGateNoRiseAfterKey)) limits.min_rise = 0;
  return limits;
}

std::optional<Proposal> propose_key(const Blocks& blocks, Block block, const GateLimits& limits) {
  if (const auto key = key_held_for_a_while(blocks, block, limits))
    return Proposal{*key, window_of(block - 1)};
  const MaybeKey key = key_in_one_block(blocks, block, limits);
  return key ? std::optional(Proposal{*key, window_of(block),
                                      limits.allows_brief_pairs ? 0 : kGateOneBlockWaitWindows})
             : std::nullopt;
}

std::optional<Proposal> propose_lone_key(const Blocks& blocks, Block block,
                                         const GateLimits& limits) {
  const MaybeKey key = lone_key(blocks, block, limits);
  return key ? std::optional(Proposal{*key, window_of(block - 1), 0, true}) : std::nullopt;
}

std::optional<Proposal> propose_faint_key(const Blocks& blocks, Block block,
                                          const GateLimits& limits) {
  const MaybeKey key = faint_key(blocks, block, limits);
  return key ? std::optional(Proposal{*key, window_of(block - 1)}) : std::nullopt;
}

[[gnu::flatten]] Block first_block_with_key(const Blocks& blocks, Block first,
                                            const GateLimits& limits,
                                            const GateLimits* suspect_limits) {
  const auto has_risen_key = [&blocks](Block block, const GateLimits& within) {
    return key_held_for_a_while(blocks, block, within) || key_in_one_block(blocks, block, within);
  };
  Block block = first;
  while (block < blocks.next() && !has_risen_key(block, limits) &&
         !lone_key(blocks, block, limits) && !faint_key(blocks, block, limits) &&
         (suspect_limits == nullptr || !has_risen_key(block, *suspect_limits))) {
    ++block;
  }
  return block;
}

}  // namespace dtmf
