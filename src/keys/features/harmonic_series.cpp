#include "keys/features/harmonic_series.h"

#include <algorithm>
#include <cmath>

namespace dtmf {
namespace {

constexpr float kLowestPitchHz = 90;  // closer harmonics merge in a 32 ms window

// A gliding voice measures this far from an exact ratio.
constexpr float kHarmonicMismatchPercent = 1.2F;

// Peaks 35 dB under the weaker tone are a codec's or a converter's.
constexpr float kFaintestHarmonicRatio = 3e-4F;

// The harmonics that a voice still has after a handset.
constexpr float kLowestHarmonicHz = 180;
constexpr float kHighestStrongHarmonicHz = 2200;
constexpr float kHighestHarmonicHz = 3400;

struct Series {
  float pitch_hz;
  int low;  // the tones' harmonic numbers
  int high;

  [[nodiscard]] bool is_tone(int harmonic) const { return harmonic == low || harmonic == high; }

  // A clipped key has these too. A high pitch has too few other harmonics to leave them out.
  [[nodiscard]] bool is_clipping_product(int harmonic) const {
    return low >= 4 &&
           (harmonic == std::abs(2 * low - high) || harmonic == 2 * high - low ||
            harmonic == 2 * low + high || harmonic == 2 * high + low || harmonic == 3 * low);
  }
};

float mean_contrast(const Spectrum& spectrum, Series series, float least_power) {
  const auto power_at = [&](float harmonic) {
    return spectrum.power[bin_of(harmonic * series.pitch_hz)];
  };
  const float top_hz = std::clamp((static_cast<float>(series.high) + 3.5F) * series.pitch_hz,
                                  kHighestStrongHarmonicHz, kHighestHarmonicHz);
  const int first = static_cast<int>(kLowestHarmonicHz / series.pitch_hz) + 1;
  const int last = static_cast<int>(top_hz / series.pitch_hz);

  float sum = 0;
  int count = 0;
  for (int harmonic = first; harmonic <= last; ++harmonic) {
    if (series.is_tone(harmonic) || series.is_clipping_product(harmonic)) continue;
    const auto position = static_cast<float>(harmonic);
    float below = power_at(position - 0.5F);
    float above = power_at(position + 0.5F);
    // A tone's own skirt fills the valley beside it.
    if (series.is_tone(harmonic - 1)) {
      below = above;
    } else if (series.is_tone(harmonic + 1)) {
      above = below;
    }
    const float peak = power_at(position);
    const float valley = (below + above) / 2;
    sum += (peak - valley) / (peak + valley + least_power);
    ++count;
  }
  return count == 0 ? 0 : sum / static_cast<float>(count);
}

}  // namespace

float harmonic_series_strength(const Spectrum& spectrum, float low_hz, float high_hz,
                               float weaker_tone_power) {
  const float least_power = weaker_tone_power * kFaintestHarmonicRatio + kTinyPower;
  float strongest = 0;
  for (int low = 1; static_cast<float>(low) * kLowestPitchHz <= low_hz; ++low) {
    const float exact_high = high_hz / low_hz * static_cast<float>(low);
    const float high = std::floor(exact_high + 0.5F);
    if (std::abs(exact_high - high) > exact_high * kHarmonicMismatchPercent / 100) continue;
    const Series series{(low_hz + high_hz) / (static_cast<float>(low) + high), low,
                        static_cast<int>(high)};
    strongest = std::max(strongest, mean_contrast(spectrum, series, least_power));
  }
  return strongest;
}

}  // namespace dtmf
