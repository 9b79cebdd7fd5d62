#include "measure/surroundings.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "base/thresholds.h"
#include "measure/harmonic_series.h"

namespace dtmf {
namespace {

// Bands are whole groups of bins, so that the loops over them vectorise.
constexpr int kBinGroup = 4;
struct Band {
  int first_bin;
  int end_bin;
};
constexpr Band kVoiceBand{4, 108};       // 125 to 3375 Hz
constexpr Band kAboveDialTone{16, 108};  // from 500 Hz
constexpr std::array<Band, 3> kNoiseBands{{{16, 40}, {40, 64}, {64, 88}}};

// A Hann window spreads a tone's power over this many bins' worth.
constexpr float kHannWidthBins = 1.5F;

template <typename Combine>
float reduce(const Spectrum& spectrum, Band band, Combine combine) {
  std::array<float, kBinGroup> lanes{};
  for (int bin = band.first_bin; bin < band.end_bin; bin += kBinGroup) {
    for (int i = 0; i < kBinGroup; ++i) lanes[i] = combine(lanes[i], spectrum.power[bin + i]);
  }
  return combine(combine(lanes[0], lanes[1]), combine(lanes[2], lanes[3]));
}

float larger(float a, float b) { return a > b ? a : b; }

float strongest_in(const Spectrum& spectrum, Band band) {
  return reduce(spectrum, band, [](float a, float b) { return larger(a, b); });
}

float total_in(const Spectrum& spectrum, Band band) { return reduce(spectrum, band, std::plus()); }

float peak_near(const Spectrum& spectrum, float frequency_hz) {
  const int below = std::min(bin_of(frequency_hz - kSpectrumBinHz / 2), kSpectrumBins - 2);
  return larger(spectrum.power[below], spectrum.power[below + 1]);
}

Spectrum spectrum_from(const Audio& audio, Samples start, int length) {
  const Samples nearest = (start + kSpectrumAlignment / 2) & -Samples{kSpectrumAlignment};
  const Samples now = window_end(audio.newest);
  Spectrum spectrum;
  audio.kernels.spectrum(audio.history, std::clamp(nearest, now - ToneTrack::kReach, now - length),
                         length, spectrum);
  return spectrum;
}

// One window in the middle of the burst, or the mean of two if there is room.
Spectrum spectrum_during(const Audio& audio, const Burst& burst, int length) {
  const Samples spare = burst.end - burst.start - length;
  if (spare < length / 2) return spectrum_from(audio, burst.start + spare / 2, length);
  Spectrum mean = spectrum_from(audio, burst.start + spare / 6, length);
  const Spectrum late = spectrum_from(audio, burst.end - spare / 6 - length, length);
  for (int bin = 0; bin < kSpectrumBins; ++bin)
    mean.power[bin] = (mean.power[bin] + late.power[bin]) / 2;
  return mean;
}

void remove_tone(Spectrum& spectrum, float frequency_hz, int length) {
  const float main_lobe_hz = 2.F * kAnalysisRateHz / static_cast<float>(length);
  const float reach_hz = main_lobe_hz - kSpectrumBinHz / 2;
  std::fill(&spectrum.power[bin_of(frequency_hz - reach_hz)],
            &spectrum.power[bin_of(frequency_hz + reach_hz) + 1], 0.F);
}

// The total power in `others` that `before` does not account for.
float newly_arrived_power(const Spectrum& others, const Spectrum& before) {
  float noise_per_bin = INFINITY;
  for (const Band band : kNoiseBands) {
    const auto bins = static_cast<float>(band.end_bin - band.first_bin);
    noise_per_bin = std::min(noise_per_bin, total_in(before, band) / bins);
  }
  Spectrum arrived{};
  for (int bin = kVoiceBand.first_bin; bin < kVoiceBand.end_bin; ++bin) {
    const float nearby =
        larger(before.power[bin], larger(before.power[bin - 1], before.power[bin + 1]));
    const float expected =
        nearby * threshold::kBackgroundGrowth + noise_per_bin * threshold::kNoisePeakRatio;
    arrived.power[bin] = larger(others.power[bin] - expected, 0);
  }
  return total_in(arrived, kVoiceBand) / kHannWidthBins;
}

float energy_margin_db(const Audio& audio, const Burst& burst, int length, const Spectrum& others,
                       float pair_power) {
  // Where even the whole of the rest is too faint to matter, there is no need to ask what is new.
  const float margin_db = power_over_db(pair_power, total_in(others, kVoiceBand) / kHannWidthBins);
  if (margin_db >= threshold::kEnergyMarginDb.full) return margin_db;
  if (burst.has_hidden_start) return margin_db;  // there is no "before" to excuse any of it
  const Spectrum before =
      spectrum_from(audio, burst.start - length - kSpectrumAlignment / 2, length);
  return power_over_db(pair_power, newly_arrived_power(others, before));
}

unsigned find_rival_filters(const Spectrum& spectrum, Key key, float low_power, float high_power) {
  unsigned filters = 0;
  for (int filter = 0; filter < kFilterCount; ++filter) {
    const float own_power = filter < kGroupSize ? low_power : high_power;
    if (peak_near(spectrum, kNominalHz[filter]) > own_power * threshold::kRivalPeakRatio) {
      filters |= 1U << filter;
    }
  }
  return filters & ~(1U << key.low_filter()) & ~(1U << key.high_filter());
}

}  // namespace

Surroundings survey(const Audio& audio, Key key, const Burst& burst, const TonePair& tones) {
  // The window's last 2 ms at each end weigh almost nothing.
  const bool long_window_fits = burst.end - burst.start >= kLongSpectrumLength - to_samples(4ms);
  const int length = long_window_fits ? kLongSpectrumLength : kShortSpectrumLength;
  const Spectrum during = spectrum_during(audio, burst, length);

  Spectrum others = during;
  remove_tone(others, tones.low.frequency_hz, length);
  remove_tone(others, tones.high.frequency_hz, length);
  const float low_power = dbm0_to_power(tones.low.level_dbm0);
  const float high_power = dbm0_to_power(tones.high.level_dbm0);
  const float weaker_power = std::min(low_power, high_power);

  return {
      .purity_db = power_over_db(weaker_power, strongest_in(others, kAboveDialTone)),
      .energy_margin_db = energy_margin_db(audio, burst, length, others, low_power + high_power),
      .second_harmonic_margin = {power_over_db(low_power,
                                               peak_near(others, 2 * tones.low.frequency_hz)),
                                 power_over_db(high_power,
                                               peak_near(others, 2 * tones.high.frequency_hz))},
      .harmonic_series = harmonic_series_strength(during, tones.low.frequency_hz,
                                                  tones.high.frequency_hz, weaker_power),
      .rival_filters = find_rival_filters(during, key, low_power, high_power),
  };
}

}  // namespace dtmf
