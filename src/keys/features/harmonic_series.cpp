#include "keys/features/harmonic_series.h"

#include <algorithm>
#include <cmath>

namespace dtmf {
namespace {

// The harmonics of a lower pitch are too close together to be told apart in a 32 ms window.
constexpr float kLowestPitchHz = 90;

// The pitch of a voice glides, so two of its harmonics can measure this far from an exact ratio.
constexpr float kHarmonicMismatchPercent = 1.2F;

// Peaks 35 dB under the weaker tone can be the artefacts of a codec, so they earn no contrast.
constexpr float kFaintestHarmonicRatio = 3e-4F;

// The band in which a voice still has strong harmonics after it has passed through a handset.
constexpr float kLowestHarmonicHz = 180;
constexpr float kHighestStrongHarmonicHz = 2200;

// For a high pitch the band is extended to hold three harmonics above the high tone, but no further
// than the top of the telephone band.
constexpr float kHarmonicsAboveHighTone = 3.5F;
constexpr float kHighestHarmonicHz = 3400;

// If the low tone is a lower harmonic than this, the series has so few members in the band that
// none can be spared.
constexpr int kLowestHarmonicToSpareProducts = 4;

// A pitch of which both tones are harmonics.
struct Series {
  float pitch_hz;
  int low;  // The harmonic numbers of the two tones.
  int high;

  [[nodiscard]] bool is_tone(int harmonic) const { return harmonic == low || harmonic == high; }

  // Clipping adds third-order products to a real key, and those fall on the same comb. They are
  // left out, so that a clipped key is not taken for a voice.
  [[nodiscard]] bool is_clipping_product(int harmonic) const {
    return low >= kLowestHarmonicToSpareProducts &&
           (harmonic == std::abs(2 * low - high) || harmonic == 2 * high - low ||
            harmonic == 2 * low + high || harmonic == 2 * high + low || harmonic == 3 * low);
  }
};

// The mean over the series' other harmonics of (peak - valley) / (peak + valley). The peak is the
// power at the harmonic, and the valley is the power halfway to its neighbours.
float mean_contrast(const Spectrum& spectrum, Series series, float least_power) {
  const auto power_at = [&](float harmonic) {
    return spectrum.power[bin_of(harmonic * series.pitch_hz)];
  };
  const float top_hz =
      std::clamp((static_cast<float>(series.high) + kHarmonicsAboveHighTone) * series.pitch_hz,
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
    // The skirt of a key's tone fills the valley next to it, so the other valley is used instead.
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
  // Take the low tone as each harmonic in turn, and see whether the high tone is a harmonic too.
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
