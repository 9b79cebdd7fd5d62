#include "gate.h"

#include <algorithm>
#include <cstring>

#include "thresholds.h"

namespace dtmf {
namespace {

using Four = float __attribute__((vector_size(kGroupSize * sizeof(float))));

Four load(const std::array<float, kFilterCount>& values, int first) {
  Four four;
  std::memcpy(&four, &values[first], sizeof four);
  return four;
}

Four larger(Four a, Four b) { return a > b ? a : b; }
Four smaller(Four a, Four b) { return a < b ? a : b; }

float largest(Four values) {
  const Four pairs = larger(values, Four{values[2], values[3], values[0], values[1]});
  return larger(pairs, Four{pairs[1], pairs[0], pairs[3], pairs[2]})[0];
}

int index_of(Four values, float value) {
  return static_cast<int>(values[1] == value) + 2 * static_cast<int>(values[2] == value) +
         3 * static_cast<int>(values[3] == value);
}

// The phase that a tone at nominal gains between two looks, and how far from it one may stray.
struct NominalAdvance {
  std::array<float, kFilterCount> real{};
  std::array<float, kFilterCount> imag{};
  std::array<float, kFilterCount> signed_min_cosine_squared{};

  NominalAdvance() noexcept {
    for (int f = 0; f < kFilterCount; ++f) {
      const double radians =
          kTwoPi * kNominalHz[f] * kGateStrideFrames * kFrameHop / kAnalysisRateHz;
      const double min_cosine = std::cos(radians * threshold::kGateOffsetPercent / 100);
      real[f] = static_cast<float>(std::cos(radians));
      imag[f] = static_cast<float>(std::sin(radians));
      signed_min_cosine_squared[f] = static_cast<float>(min_cosine * std::abs(min_cosine));
    }
  }
};

const NominalAdvance& nominal_advance() {
  static const NominalAdvance advance;
  return advance;
}

}  // namespace

GateLimits::GateLimits(const Limits& limits) {
  const float gain =
      frame_gain(kNominalHz.back() * static_cast<float>(limits.frequency_tolerance_percent) / 100);
  const float slack = db_to_power_ratio(threshold::kGateSlackDb) / (gain * gain);
  min_power = dbm0_to_power(static_cast<float>(limits.min_level_dbm0)) / slack;
  max_low_over_high = db_to_power_ratio(static_cast<float>(limits.max_low_twist_db)) * slack;
  max_high_over_low = db_to_power_ratio(static_cast<float>(limits.max_high_twist_db)) * slack;
  min_share = threshold::kGateMinShare * gain * gain;
  one_frame_is_enough = limits.min_duration < threshold::kGateTwoFrameDuration;
}

inline void Gate::Group::push(const BankOutput& output, int first_filter, bool new_span) {
  const Four new_real = load(output.real, first_filter);
  const Four new_imag = load(output.imag, first_filter);
  const Four new_power = new_real * new_real + new_imag * new_imag;
  const Four new_advance_real = new_real * real + new_imag * imag;
  const Four new_advance_imag = new_imag * real - new_real * imag;

  // Two advances add up to the full power only if level and frequency held through three frames.
  const Four sum_real = new_advance_real + advance_real;
  const Four sum_imag = new_advance_imag + advance_imag;
  const Four sum_squared = sum_real * sum_real + sum_imag * sum_imag;
  const Four full_power = power[0] + (new_power + power[1]) * 0.5F;

  const NominalAdvance& nominal = nominal_advance();
  const Four along =
      sum_real * load(nominal.real, first_filter) + sum_imag * load(nominal.imag, first_filter);
  const auto is_near = along * larger(along, -along) >
                       sum_squared * load(nominal.signed_min_cosine_squared, first_filter);
  const auto holds = [&](float steadiness) {
    return sum_squared > full_power * full_power * (steadiness * steadiness);
  };
  const auto is_steady = (is_near & holds(threshold::kGateMinSteadiness)) |
                         (holds(threshold::kGateMinSteadinessOffNominal) &
                          (power[0] > floor.least * threshold::kGateMinRiseOffNominal));
  const auto stands_out = power[0] > strongest[0] * threshold::kGateMinShareOfStrongest;
  steady_power = (is_steady & stands_out) ? power[0] : Four{};

  floor.push(power[0], new_span);
  real = new_real;
  imag = new_imag;
  advance_real = new_advance_real;
  advance_imag = new_advance_imag;
  power = {new_power, power[0]};
  strongest = {largest(new_power), strongest[0]};
}

void Gate::push(Frame frame, const BankOutput& output) {
  const bool new_span = frame % (Frame{kGateStrideFrames} * threshold::kGateFloorSpanLooks) == 0;
  low_.push(output, 0, new_span);
  high_.push(output, kGroupSize, new_span);
  total_floor_.push(total_power_[0], new_span);
  total_power_ = {output.total_power, total_power_[0]};
}

inline bool Gate::pair_dominates(int age, const GateLimits& limits) const {
  return low_.strongest[age] + high_.strongest[age] >
         limits.min_share * (total_power_[age] - total_floor_.least);
}

inline std::optional<Key> Gate::key_of(Four low_power, Four high_power,
                                       const GateLimits& limits) const {
  const float low =
      largest(low_power > low_.floor.least * threshold::kGateMinRise ? low_power : Four{});
  const float high =
      largest(high_power > high_.floor.least * threshold::kGateMinRise ? high_power : Four{});
  const float weakest_allowed =
      std::max({limits.min_power, low / limits.max_low_over_high, high / limits.max_high_over_low});
  if (std::min(low, high) <= weakest_allowed) return std::nullopt;
  return Key::from_filters(std::min(index_of(low_power, low), 3),
                           kGroupSize + std::min(index_of(high_power, high), 3));
}

std::optional<Key> Gate::propose(const GateLimits& limits) const {
  if (const auto key = key_of(low_.steady_power, high_.steady_power, limits)) return key;

  const auto held = [&](const Group& group) {
    const Four now = group.power[0];
    const Four then = group.power[1];
    const auto is_level = smaller(now, then) > larger(now, then) * threshold::kGateMinLevelHeld;
    return (then == group.strongest[1]) & (is_level | -int{limits.one_frame_is_enough}) ? then
                                                                                        : Four{};
  };
  const auto key = key_of(held(low_), held(high_), limits);
  if (key && pair_dominates(1, limits) && (limits.one_frame_is_enough || pair_dominates(0, limits)))
    return key;
  return std::nullopt;
}

}  // namespace dtmf
