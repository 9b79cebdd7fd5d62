// The gate's arithmetic on the four filters of a group, over the last few blocks.
#pragma once

#include <cmath>

#include "base/four.h"
#include "base/thresholds.h"
#include "search/blocks.h"

namespace dtmf {

// The phase that a tone at nominal gains between two blocks, and how far from it one may stray.
struct NominalAdvance {
  std::array<float, kFilterCount> real{};
  std::array<float, kFilterCount> imag{};
  std::array<float, kFilterCount> signed_min_cosine_squared{};

  NominalAdvance() noexcept {
    for (int f = 0; f < kFilterCount; ++f) {
      const double radians =
          kTwoPi * kNominalHz[f] * kWindowsPerBlock * kWindowHop / kAnalysisRateHz;
      const double min_cosine = std::cos(radians * threshold::kGateOffsetPercent / 100);
      real[f] = static_cast<float>(std::cos(radians));
      imag[f] = static_cast<float>(std::sin(radians));
      signed_min_cosine_squared[f] = static_cast<float>(min_cosine * std::abs(min_cosine));
    }
  }
};

inline const NominalAdvance kNominalAdvance;

// The sum of the phase advances from block to block. It has the full power only if nothing
// changed.
struct Advance {
  Four real;
  Four imag;
  Four full_power;

  [[nodiscard]] Four squared() const { return real * real + imag * imag; }
  [[nodiscard]] Mask holds(float steadiness) const {
    return squared() > full_power * full_power * (steadiness * steadiness);
  }
};

// One group's filters. Age 0 is the newest.
class FilterGroup {
 public:
  FilterGroup(const Blocks& blocks, Block block, int first_filter)
      : blocks_(blocks), block_(block), first_filter_(first_filter) {}

  [[nodiscard]] Four power(int age) const {
    return load(blocks_[block_ - age].power, first_filter_);
  }

  // The least power before the block in the middle.
  [[nodiscard]] Four floor() const {
    Four lowest = power(2);
    for (int age = 3; age <= threshold::kGateFloorBlocks; ++age)
      lowest = smaller(lowest, power(age));
    return lowest;
  }

  // The power of the filters that are above `risen` and among the strongest. The rest are 0.
  [[nodiscard]] Four risen_power(int age, Four risen, float strongest) const {
    const Four needed = larger(risen, Four{} + strongest * threshold::kGateMinShareOfStrongest);
    return power(age) > needed ? power(age) : Four{};
  }

  [[nodiscard]] Advance advance() const {
    return {.real = real(1) * (real(0) + real(2)) + imag(1) * (imag(0) + imag(2)),
            .imag = real(1) * (imag(0) - imag(2)) - imag(1) * (real(0) - real(2)),
            .full_power = power(1) + (power(0) + power(2)) * 0.5F};
  }

  [[nodiscard]] Four mean_power(int count) const {
    Four sum = power(0);
    for (int age = 1; age < count; ++age) sum += power(age);
    return sum * (1 / static_cast<float>(count));
  }

  [[nodiscard]] Advance long_advance() const {
    Advance sum{};
    for (int age = 1; age < threshold::kGateFloorBlocks; ++age) {
      sum.real += real(age - 1) * real(age) + imag(age - 1) * imag(age);
      sum.imag += imag(age - 1) * real(age) - real(age - 1) * imag(age);
      sum.full_power += (power(age - 1) + power(age)) * 0.5F;
    }
    return sum;
  }

  [[nodiscard]] Mask is_near_nominal(const Advance& sum) const {
    const Four along = sum.real * load(kNominalAdvance.real, first_filter_) +
                       sum.imag * load(kNominalAdvance.imag, first_filter_);
    return along * larger(along, -along) >
           sum.squared() * load(kNominalAdvance.signed_min_cosine_squared, first_filter_);
  }

  // The filters in which a tone has held its level and frequency for three blocks.
  [[nodiscard]] Mask steady(Four floor, float min_steadiness) const {
    const Advance sum = advance();
    return (is_near_nominal(sum) & sum.holds(min_steadiness)) |
           (sum.holds(threshold::kGateMinSteadinessOffNominal) &
            (power(1) > floor * threshold::kGateMinRiseOffNominal));
  }

  // The filters whose level held through the last two blocks.
  [[nodiscard]] Mask level(float min_held) const {
    return smaller(power(0), power(1)) > larger(power(0), power(1)) * min_held;
  }

 private:
  [[nodiscard]] Four real(int age) const { return load(blocks_[block_ - age].real, first_filter_); }
  [[nodiscard]] Four imag(int age) const { return load(blocks_[block_ - age].imag, first_filter_); }

  const Blocks& blocks_;
  Block block_;
  int first_filter_;
};

}  // namespace dtmf
