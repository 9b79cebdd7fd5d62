#include "keys/candidates/pre_detector.h"

#include <algorithm>
#include <cmath>

#include "common/phasor.h"

// This file runs on every block of every call, so it treats the four filters of a group at once. A
// Four holds a value for each of them, and a Mask a yes or no. `Four{} + x` is x for all four, and
// `mask ? a : b` chooses for each filter separately. Constants named Ratio are ratios of power.

namespace dtmf {
namespace {

constexpr int kLowGroup = 0;
constexpr int kHighGroup = 1;

// --- The limits

// A block may overhang the edge of a tone, and then reads the tone up to this much too low.
constexpr float kLevelSlackDb = 1.5F;

// A dominant pair may leave this much of the block's power to noise and distortion.
constexpr float kDominanceSlackDb = 0.75F;

// However wide the frequency tolerance is set, a dominant pair has this share of the power.
constexpr float kLeastDominantShare = 0.25F;

// --- The ambient power

// The time constant of the average. It spans a phrase of speech with its short pauses.
constexpr float kAmbientTimeConstantMs = 1500;
constexpr float kAmbientWeight = to_ms(kBlockHop) / kAmbientTimeConstantMs;

// The average lags by this many blocks, so that a key's own onset is not yet part of it.
constexpr int kAmbientLagBlocks = 4;

// An off-frequency key has more power than its two filters show. This multiple of their power is
// left out of the average, so that earlier keys do not count as ambient sound.
constexpr float kPairPowerMargin = 1.5F;

// --- New tones

// A filter's noise floor drops at once to a quieter block, and rises by 1 dB in each block. A tone
// that lasts is therefore new for about 100 ms for each 10 dB by which it exceeds the old floor.
constexpr float kFloorGrowthPerBlock = 1.25F;

// This fraction of the minimum power is added in each block, or a floor of zero could never rise.
constexpr float kFloorSeedRatio = 0.002F;

// A tone is new while it is 7 dB above its filter's noise floor.
constexpr float kNewToneRatio = 5;

// --- Steady tones. Coherence is defined at PhaseAdvance, and is 1 for a perfect sine.

// Other sound disturbs a key's tone, so this coherence is enough near the nominal frequency.
constexpr float kMinCoherence = 0.8F;
constexpr float kNearNominalPercent = 0.9F;

// Most notes and voice harmonics are further from nominal, so there a tone must be nearly perfect.
constexpr float kOffNominalMinCoherence = 0.99F;

// A tone within 6 dB of the level of the keypad that is dialling needs less coherence.
constexpr float kKeypadMinCoherence = 0.6F;
constexpr float kKeypadLevelRatio = 4;

// A steady tone must be within 3 dB of the loudest filter of its group. Otherwise it may be only
// the leakage of that filter's tone. A tone at the keypad's level is excused, because a key must
// still be found when a voice is louder in another filter.
constexpr float kNearLoudestRatio = 2;

// --- Dominant pairs

// Apart from leakage, every other filter must be 6 dB below the weaker tone of a dominant pair.
constexpr float kDominanceOverOthersRatio = 4;

// A column tone that is 3.5 % off frequency leaks this share of its power into the next column.
// For simplicity, that much is allowed for in every column.
constexpr float kColumnLeakageRatio = 0.1F;

Four powers_of(const BankOutput& block, int group) { return load(block.power, group * kGroupSize); }

bool levels_are_within(float low_power, float high_power, const PreDetectorLimits& limits) {
  const float least_for_twist =
      std::max(low_power * limits.min_high_over_low, high_power * limits.min_low_over_high);
  return std::min(low_power, high_power) > std::max(limits.min_power, least_for_twist);
}

// The key of the strongest filter in each group, if those two are within the limits.
MaybeKey strongest_pair(Four low_powers, Four high_powers, const PreDetectorLimits& limits) {
  const float low = largest(low_powers);
  const float high = largest(high_powers);
  if (!levels_are_within(low, high, limits)) return {};
  return Key::from_filters(index_of(low_powers, low), kGroupSize + index_of(high_powers, high));
}

// How the phase of a group's filters advanced over the last three blocks. With X0 a filter's
// newest complex output, and X1 and X2 the two before it:
//
//   sum       = X0 conj(X1) + X1 conj(X2)
//   coherence = |sum| / (|X1|^2 + (|X0|^2 + |X2|^2) / 2)
//
// The coherence is 1 only if the level is constant and both steps of phase are equal. The angle of
// the sum is that step, which gives the tone's frequency.
struct PhaseAdvance {
  PhaseAdvance(const Blocks& blocks, Block block, int group) {
    const auto output = [&](int age) {
      const BankOutput& then = blocks[block - age];
      return FourPhasors{load(then.real, group * kGroupSize), load(then.imag, group * kGroupSize)};
    };
    sum = output(0) * output(1).conjugate();
    sum += output(1) * output(2).conjugate();
    sum_squared = sum.real * sum.real + sum.imag * sum.imag;
    middle_power = powers_of(blocks[block - 1], group);
    denominator = middle_power +
                  (powers_of(blocks[block], group) + powers_of(blocks[block - 2], group)) * 0.5F;
  }

  // Both sides are squared, which saves a square root and a division.
  [[nodiscard]] Mask coherence_exceeds(Four coherence) const {
    return sum_squared > denominator * denominator * (coherence * coherence);
  }

  FourPhasors sum;
  Four sum_squared;   // |sum|^2
  Four middle_power;  // |X1|^2
  Four denominator;   // Of the coherence.
};

// For each filter, the step of phase per block of a tone at the nominal frequency, and the cosine
// of the further angle that a tone kNearNominalPercent away adds to that step.
struct NominalAdvance {
  std::array<FourPhasors, 2> step{};
  std::array<Four, 2> min_cosine_signed_square{};

  NominalAdvance() noexcept {
    for (int f = 0; f < kFilterCount; ++f) {
      const double radians = kTwoPi * kNominalHz[f] * kBlockHop / kAnalysisRateHz;
      const double min_cosine = std::cos(radians * kNearNominalPercent / 100);
      const auto [group, lane] = std::div(f, kGroupSize);
      step[group].real[lane] = static_cast<float>(std::cos(radians));
      step[group].imag[lane] = static_cast<float>(std::sin(radians));
      min_cosine_signed_square[group][lane] = static_cast<float>(min_cosine * std::abs(min_cosine));
    }
  }
};

const NominalAdvance kNominalAdvance;

// Tests cos(measured step - nominal step) > min_cosine. Each side x is replaced with x |x|, which
// keeps the order of the two and saves a square root.
Mask is_near_nominal(const PhaseAdvance& advance, int group) {
  const Four in_phase = (advance.sum * kNominalAdvance.step[group].conjugate()).real;
  return in_phase * larger(in_phase, -in_phase) >
         advance.sum_squared * kNominalAdvance.min_cosine_signed_square[group];
}

// The power in each filter of a group that holds a new and steady tone, and 0 for the others.
// `keypad_power` is the power at which the keypad sends this group, or infinity if that is unknown.
Four steady_powers(const PhaseAdvance& advance, int group, Mask is_new, float keypad_power) {
  const Four power = advance.middle_power;
  const Mask reaches_keypad_level = power * kKeypadLevelRatio > keypad_power;
  const Mask is_at_keypad_level = reaches_keypad_level & (power < keypad_power * kKeypadLevelRatio);
  const Four min_coherence = is_at_keypad_level                ? Four{} + kKeypadMinCoherence
                             : is_near_nominal(advance, group) ? Four{} + kMinCoherence
                                                               : Four{} + kOffNominalMinCoherence;
  const Mask is_loud_enough = reaches_keypad_level | (power * kNearLoudestRatio > largest(power));
  return (advance.coherence_exceeds(min_coherence) & is_new & is_loud_enough) ? power : Four{};
}

MaybeKey steady_pair(const Blocks& blocks, Block block, Mask low_is_new, Mask high_is_new,
                     const LearntKeypad& keypad, const PreDetectorLimits& limits) {
  // A voice is seldom steady in the high group, so testing that group first usually ends the work.
  const bool knows_keypad = keypad.is_known_at(window_end(window_of(block)));
  const PhaseAdvance high(blocks, block, kHighGroup);
  const float least_coherence = knows_keypad ? kKeypadMinCoherence : kMinCoherence;
  if (!any(high_is_new & high.coherence_exceeds(Four{} + least_coherence))) return {};
  const Four high_powers =
      steady_powers(high, kHighGroup, high_is_new, knows_keypad ? keypad.high_power() : INFINITY);
  if (!any(high_powers > 0)) return {};

  const PhaseAdvance low(blocks, block, kLowGroup);
  const Four low_powers =
      steady_powers(low, kLowGroup, low_is_new, knows_keypad ? keypad.low_power() : INFINITY);
  return strongest_pair(low_powers, high_powers, limits);
}

// Whether some filter holds more than the key's leakage can explain. The key's own filters are not
// tested, and nor are the rows next to its row, into which it leaks strongly.
bool has_rival_filter(const BankOutput& block, Key key) {
  const float weaker_power = std::min(block.strongest_low, block.strongest_high);
  for (int filter = 0; filter < kFilterCount; ++filter) {
    const float leakage = filter < kGroupSize ? 0 : block.strongest_high * kColumnLeakageRatio;
    if (!key.reaches(filter) &&
        (block.power[filter] - leakage) * kDominanceOverOthersRatio > weaker_power)
      return true;
  }
  return false;
}

MaybeKey dominant_pair(const BankOutput& block, const PreDetectorLimits& limits) {
  if (block.pair_power() <= block.total_power * limits.min_dominant_share ||
      !levels_are_within(block.strongest_low, block.strongest_high, limits))
    return {};
  const Key key =
      *strongest_pair(powers_of(block, kLowGroup), powers_of(block, kHighGroup), limits);
  return has_rival_filter(block, key) ? MaybeKey() : key;
}

}  // namespace

PreDetectorLimits::PreDetectorLimits(const Limits& limits) {
  // A tone at the edge of the frequency tolerance reads low, and most of all in the highest filter.
  const float amplitude_gain =
      window_gain(kNominalHz.back() * static_cast<float>(limits.frequency_tolerance_percent) / 100);
  const float slack = db_to_power_ratio(-kLevelSlackDb) * amplitude_gain * amplitude_gain;
  min_power = dbm0_to_power(static_cast<float>(limits.min_level_dbm0)) * slack;
  min_high_over_low = db_to_power_ratio(static_cast<float>(-limits.max_low_twist_db)) * slack;
  min_low_over_high = db_to_power_ratio(static_cast<float>(-limits.max_high_twist_db)) * slack;
  min_dominant_share = std::max(
      db_to_power_ratio(-kDominanceSlackDb) * amplitude_gain * amplitude_gain, kLeastDominantShare);
}

inline void PreDetector::update_ambient_power(const Blocks& blocks, Block block) {
  const BankOutput& earlier = blocks[block - kAmbientLagBlocks];
  const float other_power =
      std::max(earlier.total_power - kPairPowerMargin * earlier.pair_power(), kTinyPower);
  ambient_power_ += (other_power - ambient_power_) * kAmbientWeight;
}

// The average is stepped block by block so that it rounds as it does in scan(), and a key's score
// does not depend on how the silence before it arrived. It settles within a few thousand steps.
void PreDetector::skip_silence(Block count) {
  for (float previous = -1; count > 0 && ambient_power_ != previous; --count) {
    previous = ambient_power_;
    ambient_power_ += (kTinyPower - ambient_power_) * kAmbientWeight;
  }
}

// The block that is tested is the one before `block`, as it is the middle one of PhaseAdvance.
inline Mask PreDetector::find_new_tones(const Blocks& blocks, Block block, int group,
                                        float min_power) {
  Four& floor = noise_floor_[group];
  floor = smaller(floor * kFloorGrowthPerBlock + min_power * kFloorSeedRatio,
                  powers_of(blocks[block - 2], group));
  return powers_of(blocks[block - 1], group) > larger(floor * kNewToneRatio, Four{} + min_power);
}

inline PreDetection PreDetector::scan_block(const Blocks& blocks, Block block,
                                            const LearntKeypad& keypad,
                                            const PreDetectorLimits& key_limits,
                                            const PreDetectorLimits* suspect_limits) {
  update_ambient_power(blocks, block);
  const Mask low_is_new = find_new_tones(blocks, block, kLowGroup, key_limits.min_power);
  const Mask high_is_new = find_new_tones(blocks, block, kHighGroup, key_limits.min_power);

  if (const MaybeKey key = steady_pair(blocks, block, low_is_new, high_is_new, keypad, key_limits))
    return {.key = key, .age_blocks = 1};
  if (const MaybeKey key = dominant_pair(blocks[block], key_limits)) return {.key = key};
  if (suspect_limits == nullptr) return {};
  return {.key = dominant_pair(blocks[block], *suspect_limits), .may_be_key = false};
}

[[gnu::flatten]] PreDetection PreDetector::scan(Block& block, Block end, const Blocks& blocks,
                                                const LearntKeypad& keypad,
                                                const PreDetectorLimits& key_limits,
                                                const PreDetectorLimits* suspect_limits) {
  // The loop works on local copies, which the compiler can keep in registers.
  PreDetector local = *this;
  const PreDetectorLimits local_limits = key_limits;
  PreDetection found;
  Block next = block;
  for (; next < end; ++next) {
    found = local.scan_block(blocks, next, keypad, local_limits, suspect_limits);
    if (found.key) break;
  }
  *this = local;
  block = next;
  found.ambient_power = ambient_power_;
  return found;
}

}  // namespace dtmf
