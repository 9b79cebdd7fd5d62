#include "mask/weaker_tone.h"

#include <algorithm>
#include <optional>
#include <span>

#include "mask/in_band.h"

namespace dtmf {
namespace {

// A group is searched this far beyond its outer frequencies, to include a mistuned key.
constexpr float kGroupMarginRatio = 0.05F;

// Clipping one side of a tone makes a second harmonic, which is always at least 6 dB down.
constexpr float kMostSecondHarmonicRatio = 0.25F;

struct BinRange {
  int first;
  int end;
};

BinRange bins_of_group(int first_filter) {
  return {bin_of(kNominalHz[first_filter] * (1 - kGroupMarginRatio)),
          bin_of(kNominalHz[first_filter + kGroupSize - 1] * (1 + kGroupMarginRatio)) + 1};
}

// The second harmonic of a row falls among the columns, and must not be taken for one.
bool is_second_harmonic(const Spectrum& spectrum, int bin, float louder_hz) {
  return std::abs(bin_centre_hz(bin) - 2 * louder_hz) < kSpectrumBinHz &&
         spectrum.power[bin] < spectrum.power[bin_of(louder_hz)] * kMostSecondHarmonicRatio;
}

std::optional<int> highest_peak(const Spectrum& spectrum, BinRange bins, float louder_hz) {
  const auto& power = spectrum.power;
  std::optional<int> highest;
  for (int bin = bins.first; bin < bins.end; ++bin) {
    const bool is_peak = power[bin] > power[bin - 1] && power[bin] >= power[bin + 1];
    if (!is_peak || is_second_harmonic(spectrum, bin, louder_hz)) continue;
    if (!highest || power[bin] > power[*highest]) highest = bin;
  }
  return highest;
}

// Under a Hann window, a tone whose peak has the amplitudes a, b and c in three neighbouring bins
// lies 2 (c - a) / (a + 2b + c) bins from the middle one.
float frequency_of_peak(const Spectrum& spectrum, int bin) {
  const float a = std::sqrt(spectrum.power[bin - 1]);
  const float b = std::sqrt(spectrum.power[bin]);
  const float c = std::sqrt(spectrum.power[bin + 1]);
  return bin_centre_hz(bin) + kSpectrumBinHz * 2 * (c - a) / (a + 2 * b + c);
}

// The noise floor is the 33rd percentile of the bins' powers. A mean would be raised by the weaker
// tone itself, and by the intermodulation that clipping adds.
float noise_floor_power(const Spectrum& spectrum, BinRange bins) {
  auto power = spectrum.power;
  const auto group = std::span(power).subspan(bins.first, bins.end - bins.first);
  const auto third = group.begin() + std::ssize(group) / 3;
  std::ranges::nth_element(group, third);
  return *third;
}

}  // namespace

WeakerTone find_weaker_tone(const Spectrum& spectrum, int louder_filter, float louder_hz) {
  const int first_filter = louder_filter < kGroupSize ? kGroupSize : 0;
  const BinRange bins = bins_of_group(first_filter);
  WeakerTone tone{.filter = first_filter};
  const std::optional<int> peak = highest_peak(spectrum, bins, louder_hz);
  if (!peak) return tone;

  const float frequency_hz = frequency_of_peak(spectrum, *peak);
  for (int filter = first_filter; filter < first_filter + kGroupSize; ++filter) {
    const float offset_percent = 100 * std::abs(frequency_hz / kNominalHz[filter] - 1);
    if (offset_percent >= tone.offset_percent) continue;
    tone.offset_percent = offset_percent;
    tone.filter = filter;
  }
  tone.power = in_band_tone_power(spectrum, frequency_hz);
  tone.peak_power = spectrum.power[*peak];
  return tone;
}

float prominence_db(const Spectrum& spectrum, const WeakerTone& tone) {
  if (tone.peak_power == 0) return 0;
  const BinRange bins = bins_of_group(tone.filter < kGroupSize ? 0 : kGroupSize);
  return power_over_db(tone.peak_power, noise_floor_power(spectrum, bins));
}

}  // namespace dtmf
