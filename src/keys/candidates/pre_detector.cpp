#include "keys/candidates/pre_detector.h"

#include <algorithm>
#include <cmath>

#include "common/phasor.h"

namespace dtmf {
namespace {

// Ratios are of power.

// Over three blocks a steady tone keeps this much of its power in phase. Less will do at the level
// of a known keypad, and far more is needed further than kNearPercent from nominal.
constexpr float kMinSteadiness = 0.8F;
constexpr float kKeypadMinSteadiness = 0.6F;
constexpr float kOffNominalMinSteadiness = 0.99F;
constexpr float kNearPercent = 0.9F;

// Levels within 6 dB are alike, and a tone stands out by as much.
constexpr float kAlike = 4;

// The floor under each filter creeps up by 1 dB a block, so a tone is new for about 100 ms a
// decade.
constexpr float kFloorGrowth = 1.25F;

// The phase that a tone at nominal gains between two blocks, and how far from it one may stray.
struct NominalAdvance {
  std::array<FourPhasors, 2> turn{};
  std::array<Four, 2> signed_min_cosine_squared{};

  NominalAdvance() noexcept {
    for (int f = 0; f < kFilterCount; ++f) {
      const double radians = kTwoPi * kNominalHz[f] * window_end(window_of(1)) / kAnalysisRateHz;
      const double min_cosine = std::cos(radians * kNearPercent / 100);
      const auto [group, lane] = std::div(f, kGroupSize);
      turn[group].real[lane] = static_cast<float>(std::cos(radians));
      turn[group].imag[lane] = static_cast<float>(std::sin(radians));
      signed_min_cosine_squared[group][lane] =
          static_cast<float>(min_cosine * std::abs(min_cosine));
    }
  }
};

const NominalAdvance kNominalAdvance;

Four powers_of(const BankOutput& block, int group) { return load(block.power, group * kGroupSize); }

bool is_within(float low_power, float high_power, const PreDetectorLimits& limits) {
  const float least_for_twist =
      std::max(low_power * limits.min_high_over_low, high_power * limits.min_low_over_high);
  return std::min(low_power, high_power) > std::max(limits.min_power, least_for_twist);
}

// The strongest filter of each group, if the two are within the limits.
MaybeKey strongest_pair(Four low_powers, Four high_powers, const PreDetectorLimits& limits) {
  const float low = largest(low_powers);
  const float high = largest(high_powers);
  if (!is_within(low, high, limits)) return {};
  return Key::from_filters(index_of(low_powers, low), kGroupSize + index_of(high_powers, high));
}

// The sum of a group's last two advances of phase, which has the full power only if nothing
// changed.
struct Advance {
  Advance(const Blocks& blocks, Block block, int group) {
    const auto output = [&](int age) {
      const BankOutput& then = blocks[block - age];
      return FourPhasors{load(then.real, group * kGroupSize), load(then.imag, group * kGroupSize)};
    };
    sum = output(0) * output(1).conjugate();
    sum += output(1) * output(2).conjugate();
    power = powers_of(blocks[block - 1], group);
    full = power + (powers_of(blocks[block], group) + powers_of(blocks[block - 2], group)) * 0.5F;
    squared = sum.real * sum.real + sum.imag * sum.imag;
  }

  [[nodiscard]] Mask exceeds(Four steadiness) const {
    return squared > full * full * (steadiness * steadiness);
  }

  FourPhasors sum;
  Four power;  // in the middle block
  Four full;
  Four squared;
};

// The powers of those of a group's filters that hold a steady tone, the keypad's or about the
// loudest.
Four steady_powers(const Advance& advance, int group, Mask is_new, float keypad_power) {
  const Four along = (advance.sum * kNominalAdvance.turn[group].conjugate()).real;
  const Mask is_near_nominal = along * larger(along, -along) >
                               advance.squared * kNominalAdvance.signed_min_cosine_squared[group];
  const Mask is_loud = advance.power * kAlike > keypad_power;
  const Four needed = (is_loud & (advance.power < keypad_power * kAlike))
                          ? Four{} + kKeypadMinSteadiness
                      : is_near_nominal ? Four{} + kMinSteadiness
                                        : Four{} + kOffNominalMinSteadiness;
  const Mask stands_out = is_loud | (advance.power * (kAlike / 2) > largest(advance.power));
  return (advance.exceeds(needed) & is_new & stands_out) ? advance.power : Four{};
}

// A pair that is most of a block, and stands out of the filters that it does not spill into.
MaybeKey dominant_pair(const BankOutput& block, const PreDetectorLimits& limits) {
  if (block.pair_power() <= block.total_power * limits.min_share ||
      !is_within(block.strongest_low, block.strongest_high, limits))
    return {};
  const Key key = *strongest_pair(powers_of(block, 0), powers_of(block, 1), limits);
  // A column shows this much in its neighbour, if it is 3.5 % off.
  constexpr float kColumnSpill = 0.1F;
  for (int filter = 0; filter < kFilterCount; ++filter) {
    const float spill = filter < kGroupSize ? 0 : block.strongest_high * kColumnSpill;
    if (!key.reaches(filter) && (block.power[filter] - spill) * kAlike >
                                    std::min(block.strongest_low, block.strongest_high))
      return {};
  }
  return key;
}

}  // namespace

PreDetectorLimits::PreDetectorLimits(const Limits& limits) {
  // A single window may hang over a tone's edge.
  constexpr float kSlackDb = 1.5F;
  const float gain =
      window_gain(kNominalHz.back() * static_cast<float>(limits.frequency_tolerance_percent) / 100);
  const float slack = db_to_power_ratio(-kSlackDb) * gain * gain;
  min_power = dbm0_to_power(static_cast<float>(limits.min_level_dbm0)) * slack;
  min_high_over_low = db_to_power_ratio(static_cast<float>(-limits.max_low_twist_db)) * slack;
  min_low_over_high = db_to_power_ratio(static_cast<float>(-limits.max_high_twist_db)) * slack;
  min_share = std::max(slack / db_to_power_ratio(-kSlackDb / 2), kLeastShareAlone);
}

inline Proposal PreDetector::take(const Blocks& blocks, Block block, const LearntKeypad& keypad,
                                  const PreDetectorLimits& limits, const PreDetectorLimits* wider) {
  // From some blocks back, so that a key's own onset is not yet in it.
  constexpr float kWeight = to_ms(window_end(window_of(1))) / 1500;
  const BankOutput& earlier = blocks[block - 4];
  other_power_ +=
      (std::max(earlier.total_power - 1.5F * earlier.pair_power(), kTinyPower) - other_power_) *
      kWeight;

  const auto new_tones = [&](int group) {
    Four& floor = floor_[group];
    floor = smaller(floor * kFloorGrowth + limits.min_power * 0.002F,
                    powers_of(blocks[block - 2], group));
    return powers_of(blocks[block - 1], group) >
           larger(floor * (kAlike * kFloorGrowth), Four{} + limits.min_power);
  };
  const Mask low_is_new = new_tones(0);
  const Mask high_is_new = new_tones(1);
  // A voice is seldom steady in the high group, so that is asked first.
  const bool knows_keypad = keypad.is_known_at(window_end(window_of(block)));
  const Advance high(blocks, block, 1);
  if (any(high_is_new &
          high.exceeds(Four{} + (knows_keypad ? kKeypadMinSteadiness : kMinSteadiness)))) {
    const Four high_powers =
        steady_powers(high, 1, high_is_new, knows_keypad ? keypad.high_power() : INFINITY);
    if (any(high_powers > 0)) {
      const Four low_powers = steady_powers(Advance(blocks, block, 0), 0, low_is_new,
                                            knows_keypad ? keypad.low_power() : INFINITY);
      if (const MaybeKey key = strongest_pair(low_powers, high_powers, limits)) return {key, 1};
    }
  }
  if (const MaybeKey key = dominant_pair(blocks[block], limits)) return {key};
  if (wider == nullptr) return {};
  return {dominant_pair(blocks[block], *wider), 0, false};
}

[[gnu::flatten]] Proposal PreDetector::take_until(Block end, const Blocks& blocks, Block& block,
                                                  const LearntKeypad& keypad,
                                                  const PreDetectorLimits& limits,
                                                  const PreDetectorLimits* wider) {
  // On copies, which stay in registers.
  PreDetector gate = *this;
  const PreDetectorLimits own_limits = limits;
  Proposal proposal;
  Block next = block;
  for (; next < end; ++next) {
    proposal = gate.take(blocks, next, keypad, own_limits, wider);
    if (proposal.key) break;
  }
  *this = gate;
  block = next;
  proposal.other_power = other_power_;
  return proposal;
}

}  // namespace dtmf
