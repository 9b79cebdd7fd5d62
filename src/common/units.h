// Time and level as the detector counts them.
#pragma once

#include <bit>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

namespace dtmf {

using namespace std::chrono_literals;

// Every channel is brought to this rate, which holds all of a telephone's band.
constexpr int kAnalysisRateHz = 8000;

// A position or a length in samples at the analysis rate.
using Samples = int64_t;

// Far enough that no rule reaches it, and near enough to subtract.
constexpr Samples kLongAgo = std::numeric_limits<Samples>::min() / 2;

constexpr std::chrono::nanoseconds kSamplePeriod = std::chrono::nanoseconds(1s) / kAnalysisRateHz;

constexpr Samples to_samples(std::chrono::nanoseconds time) { return time / kSamplePeriod; }
constexpr std::chrono::nanoseconds to_time(Samples samples) { return samples * kSamplePeriod; }
constexpr float to_ms(Samples samples) {
  return static_cast<float>(samples) * (1000.F / kAnalysisRateHz);
}

constexpr double kTwoPi = 2 * std::numbers::pi;

// A full-scale sine is +3.14 dBm0 (G.711).
constexpr float kZeroDbm0Amplitude = 22827;

// Keeps every ratio and logarithm finite on digital silence. Far under one quantisation step.
constexpr float kTinyPower = 1e-6F;

// To 1e-4 dB, in a third of the time of std::log: the exponent, and a series for the mantissa.
inline float power_ratio_to_db(float ratio) {
  constexpr int kMantissaBits = 23;
  constexpr auto kRootHalf = std::bit_cast<int32_t>(std::numbers::sqrt2_v<float> / 2);
  const auto bits = std::bit_cast<int32_t>(ratio);
  const int32_t exponent = (bits - kRootHalf) >> kMantissaBits;
  const auto mantissa = std::bit_cast<float>(bits - exponent * (1 << kMantissaBits));
  const float x = (mantissa - 1) / (mantissa + 1);
  const float logarithm = static_cast<float>(exponent) * std::numbers::ln2_v<float> +
                          x * (2 + x * x * (2.F / 3 + x * x * (2.F / 5)));
  return 10 / std::numbers::ln10_v<float> * logarithm;
}

inline float db_to_power_ratio(float db) {
  return std::exp(db * (std::numbers::ln10_v<float> / 10));
}

inline float power_over_db(float power, float reference_power) {
  return power_ratio_to_db((power + kTinyPower) / (reference_power + kTinyPower));
}

// A tone's power is its squared peak amplitude throughout the detector.
inline float power_to_dbm0(float power) {
  return power_over_db(power, kZeroDbm0Amplitude * kZeroDbm0Amplitude);
}

inline float dbm0_to_power(float dbm0) {
  return kZeroDbm0Amplitude * kZeroDbm0Amplitude * db_to_power_ratio(dbm0);
}

}  // namespace dtmf
