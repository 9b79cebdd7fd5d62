// The units of time and level that all of src/ uses.
//
// Time is counted in samples at 8 kHz, whatever the input's own rate. The "power" of a tone is the
// square of its peak amplitude in 16-bit sample units. Levels that users see are in dBm0.
#pragma once

#include <bit>
#include <chrono>
#include <cmath>
#include <cstdint>
#include <limits>
#include <numbers>

namespace dtmf {

using namespace std::chrono_literals;

// Every channel is resampled to this rate, which holds the whole telephone band.
constexpr int kAnalysisRateHz = 8000;

// A position or a length in samples at the analysis rate.
using Samples = int64_t;

// The position of something that has never happened. It is so far back that every time limit has
// run out since, and yet subtracting it from a real position does not overflow.
constexpr Samples kLongAgo = std::numeric_limits<Samples>::min() / 2;

constexpr std::chrono::nanoseconds kSamplePeriod = std::chrono::nanoseconds(1s) / kAnalysisRateHz;

constexpr Samples to_samples(std::chrono::nanoseconds time) { return time / kSamplePeriod; }
constexpr std::chrono::nanoseconds to_time(Samples samples) { return samples * kSamplePeriod; }
constexpr float to_ms(Samples samples) {
  return static_cast<float>(samples) * (1000.F / kAnalysisRateHz);
}

constexpr double kTwoPi = 2 * std::numbers::pi;

// The peak amplitude of a sine at 0 dBm0. G.711 defines a full-scale sine as +3.14 dBm0.
constexpr float kZeroDbm0Amplitude = 22827;

// Adding this keeps ratios and logarithms finite on digital silence. It is far smaller than one
// quantisation step, so it changes nothing else.
constexpr float kTinyPower = 1e-6F;

// 10 log10(ratio), accurate to 1e-4 dB, in a third of the time that std::log takes. The ratio is
// split into m * 2^e with m between sqrt(1/2) and sqrt(2). Then, with x = (m - 1) / (m + 1):
//
//   ln(ratio) = e ln(2) + 2 (x + x^3 / 3 + x^5 / 5)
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

// How far `power` is above `reference_power`, in dB. Either may be zero.
inline float power_over_db(float power, float reference_power) {
  return power_ratio_to_db((power + kTinyPower) / (reference_power + kTinyPower));
}

inline float power_to_dbm0(float power) {
  return power_over_db(power, kZeroDbm0Amplitude * kZeroDbm0Amplitude);
}

inline float dbm0_to_power(float dbm0) {
  return kZeroDbm0Amplitude * kZeroDbm0Amplitude * db_to_power_ratio(dbm0);
}

}  // namespace dtmf
