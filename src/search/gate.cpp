#include "search/gate.h"

#include <algorithm>
#include <cstring>

#include "base/thresholds.h"

namespace dtmf {
namespace {

// One value for each filter of a group. GCC and Clang map this to SSE or NEON.
using Four = float __attribute__((vector_size(kGroupSize * sizeof(float))));

Four load(const std::array<float, kFilterCount>& values, int first) {
  Four four;
  std::memcpy(&four, &values[first], sizeof four);
  return four;
}

using Mask = decltype(Four{} < Four{});

Four larger(Four a, Four b) { return a > b ? a : b; }
Four smaller(Four a, Four b) { return a < b ? a : b; }

float largest(Four values) {
  const Four pairs = larger(values, Four{values[2], values[3], values[0], values[1]});
  return larger(pairs, Four{pairs[1], pairs[0], pairs[3], pairs[2]})[0];
}

int index_of(Four values, float value) {
  int index = 0;
  while (index < kGroupSize - 1 && values[index] != value) ++index;
  return index;
}

// The phase that a tone at nominal gains between two looks, and how far from it one may stray.
struct NominalAdvance {
  std::array<float, kFilterCount> real{};
  std::array<float, kFilterCount> imag{};
  std::array<float, kFilterCount> signed_min_cosine_squared{};

  NominalAdvance() noexcept {
    for (int f = 0; f < kFilterCount; ++f) {
      const double radians =
          kTwoPi * kNominalHz[f] * kWindowsPerLook * kWindowHop / kAnalysisRateHz;
      const double min_cosine = std::cos(radians * threshold::kGateOffsetPercent / 100);
      real[f] = static_cast<float>(std::cos(radians));
      imag[f] = static_cast<float>(std::sin(radians));
      signed_min_cosine_squared[f] = static_cast<float>(min_cosine * std::abs(min_cosine));
    }
  }
};

const NominalAdvance kNominalAdvance;

// The sum of the two phase advances over three looks. It has the full power only if nothing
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

// One group's filters in the last three looks. Age 0 is the newest.
class Group {
 public:
  Group(const Looks& looks, Look look, int first_filter)
      : looks_(looks), look_(look), first_filter_(first_filter) {}

  [[nodiscard]] Four power(int age) const { return load(looks_[look_ - age].power, first_filter_); }

  // The least power before the look in the middle.
  [[nodiscard]] Four floor() const {
    Four least = power(2);
    for (int age = 3; age <= threshold::kGateFloorLooks; ++age) least = smaller(least, power(age));
    return least;
  }

  // The power of the filters that have risen and are among the strongest. The rest are 0.
  [[nodiscard]] Four risen_power(int age, Four floor, float strongest,
                                 const GateLimits& limits) const {
    const Four least =
        larger(floor * limits.min_rise, Four{} + strongest * threshold::kGateMinShareOfStrongest);
    return power(age) > least ? power(age) : Four{};
  }

  [[nodiscard]] Advance advance() const {
    return {.real = real(1) * (real(0) + real(2)) + imag(1) * (imag(0) + imag(2)),
            .imag = real(1) * (imag(0) - imag(2)) - imag(1) * (real(0) - real(2)),
            .full_power = power(1) + (power(0) + power(2)) * 0.5F};
  }

  // The filters in which a tone has held its level and frequency for three looks.
  [[nodiscard]] Mask steady(Four floor, float min_steadiness) const {
    const Advance sum = advance();
    const Four along = sum.real * load(kNominalAdvance.real, first_filter_) +
                       sum.imag * load(kNominalAdvance.imag, first_filter_);
    const Mask is_near_nominal =
        along * larger(along, -along) >
        sum.squared() * load(kNominalAdvance.signed_min_cosine_squared, first_filter_);
    return (is_near_nominal & sum.holds(min_steadiness)) |
           (sum.holds(threshold::kGateMinSteadinessOffNominal) &
            (power(1) > floor * threshold::kGateMinRiseOffNominal));
  }

  // The filters whose level held through the last two looks.
  [[nodiscard]] Mask level(float min_held) const {
    return smaller(power(0), power(1)) > larger(power(0), power(1)) * min_held;
  }

 private:
  [[nodiscard]] Four real(int age) const { return load(looks_[look_ - age].real, first_filter_); }
  [[nodiscard]] Four imag(int age) const { return load(looks_[look_ - age].imag, first_filter_); }

  const Looks& looks_;
  Look look_;
  int first_filter_;
};

bool is_within(float low_power, float high_power, const GateLimits& limits) {
  const float least_for_twist =
      std::max(low_power * limits.min_high_over_low, high_power * limits.min_low_over_high);
  return std::min(low_power, high_power) > std::max(limits.min_power, least_for_twist);
}

// The strongest filter of each group, if the two are within the limits.
std::optional<Key> strongest_pair(Four low_powers, Four high_powers, const GateLimits& limits) {
  const float low = largest(low_powers);
  const float high = largest(high_powers);
  if (!is_within(low, high, limits)) return std::nullopt;
  return Key::from_filters(index_of(low_powers, low), kGroupSize + index_of(high_powers, high));
}

bool pair_has_most(const BankOutput& output, float floor, const GateLimits& limits) {
  const float pair_power = largest(load(output.power, 0)) + largest(load(output.power, kGroupSize));
  return pair_power > limits.min_share * (output.total_power - floor);
}

// Whether two tones make up most of the power that is new, in each of `count` looks.
bool pair_dominates(const Looks& looks, Look first, int count, const GateLimits& limits) {
  float floor = looks[first - 1].total_power;
  for (int age = 2; age < threshold::kGateFloorLooks; ++age)
    floor = std::min(floor, looks[first - age].total_power);
  for (Look look = first; look < first + count; ++look) {
    if (!pair_has_most(looks[look], floor, limits)) return false;
  }
  return true;
}

// The key in the look before `look`, if the looks on either side agree.
std::optional<Key> key_held_for_a_while(const Looks& looks, Look look, const GateLimits& limits) {
  const Group low(looks, look, 0);
  const Group high(looks, look, kGroupSize);
  const float strongest_low = largest(low.power(1));
  const float strongest_high = largest(high.power(1));
  if (!is_within(strongest_low, strongest_high, limits)) return std::nullopt;

  const Four low_floor = low.floor();
  const Four high_floor = high.floor();
  const Four risen_low = low.risen_power(1, low_floor, strongest_low, limits);
  const Four risen_high = high.risen_power(1, high_floor, strongest_high, limits);
  if (std::min(largest(risen_low), largest(risen_high)) == 0) return std::nullopt;

  // A key in other sound shows as two steady tones.
  if (const auto key = strongest_pair(
          low.steady(low_floor, limits.min_steadiness) ? risen_low : Four{},
          high.steady(high_floor, limits.min_steadiness) ? risen_high : Four{}, limits)) {
    return key;
  }
  // A key alone can be told a look sooner, and further from nominal.
  const auto key = strongest_pair(
      (low.level(limits.min_level_held) & (risen_low == strongest_low)) ? risen_low : Four{},
      (high.level(limits.min_level_held) & (risen_high == strongest_high)) ? risen_high : Four{},
      limits);
  return key && pair_dominates(looks, look - 1, 2, limits) ? key : std::nullopt;
}

std::optional<Key> key_in_one_look(const Looks& looks, Look look, const GateLimits& limits) {
  const auto risen_power = [&](int first_filter) {
    const Group group(looks, look, first_filter);
    return group.risen_power(0, group.floor(), largest(group.power(0)), limits);
  };
  const auto key = strongest_pair(risen_power(0), risen_power(kGroupSize), limits);
  return key && pair_dominates(looks, look, 1, limits) ? key : std::nullopt;
}

}  // namespace

GateLimits::GateLimits(const Limits& limits) {
  const float gain =
      window_gain(kNominalHz.back() * static_cast<float>(limits.frequency_tolerance_percent) / 100);
  const float slack = db_to_power_ratio(-threshold::kGateSlackDb) * gain * gain;
  min_power = dbm0_to_power(static_cast<float>(limits.min_level_dbm0)) * slack;
  min_high_over_low = db_to_power_ratio(static_cast<float>(-limits.max_low_twist_db)) * slack;
  min_low_over_high = db_to_power_ratio(static_cast<float>(-limits.max_high_twist_db)) * slack;
  min_share = threshold::kGateMinShare * gain * gain;
  one_look_is_enough = limits.min_duration < threshold::kGateTwoLookDuration;
}

GateLimits GateLimits::after_key(Samples since_end) const {
  GateLimits limits = *this;
  if (since_end < to_samples(threshold::kGateEagerAfterKey)) {
    limits.min_steadiness = threshold::kGateEagerMinSteadiness;
    limits.min_level_held = threshold::kGateEagerMinLevelHeld;
  }
  if (since_end < to_samples(threshold::kGateNoRiseAfterKey)) limits.min_rise = 0;
  return limits;
}

void Looks::catch_up(const History& history, const Kernels& kernels) {
  static_assert(threshold::kGateFloorLooks + kMostWaiting < kKept);
  for (; window_end(window_of(next_)) <= history.end(); ++next_) {
    kernels.bank(history, window_of(next_), outputs_[next_ & (kKept - 1)]);
  }
}

std::optional<Proposal> propose_key(const Looks& looks, Look look, const GateLimits& limits) {
  if (const auto key = key_held_for_a_while(looks, look, limits))
    return Proposal{*key, window_of(look - 1)};
  if (!limits.one_look_is_enough) return std::nullopt;
  if (const auto key = key_in_one_look(looks, look, limits)) return Proposal{*key, window_of(look)};
  return std::nullopt;
}

std::optional<Key> lone_key(const Looks& looks, Look look, const GateLimits& limits) {
  const Group low(looks, look, 0);
  const Group high(looks, look, kGroupSize);
  if (!is_within(largest(low.power(1)), largest(high.power(1)), limits)) return std::nullopt;
  for (const int age : {1, 0, 2}) {
    if (!pair_has_most(looks[look - age], 0, limits)) return std::nullopt;
  }
  const auto strongest_if_steady = [](const Group& group) {
    const Four power = group.power(1);
    return (group.advance().holds(threshold::kGateLoneMinSteadiness) & (power == largest(power)))
               ? power
               : Four{};
  };
  return strongest_pair(strongest_if_steady(low), strongest_if_steady(high), limits);
}

[[gnu::flatten]] Look first_look_with_key(const Looks& looks, Look first,
                                          const GateLimits& limits) {
  Look look = first;
  while (look < looks.next() && !propose_key(looks, look, limits) && !lone_key(looks, look, limits))
    ++look;
  return look;
}

}  // namespace dtmf
