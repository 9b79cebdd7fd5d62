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

// The mean of as many spectra as fit, spread evenly. The more there are, the flatter noise looks.
Spectrum spectrum_during(const Audio& audio, Samples start, Samples end, int length) {
  constexpr Samples kMostSpectra = 4;
  const Samples spare = end - start - length;
  const Samples count = std::clamp<Samples>((spare + length / 2) / length + 1, 1, kMostSpectra);
  const auto start_of = [&](Samples index) {
    return start + spare * (4 * index + 1) / (4 * count - 2);
  };
  Spectrum mean = spectrum_from(audio, start_of(0), length);
  if (count == 1) return mean;
  for (Samples index = 1; index < count; ++index) {
    const Spectrum next = spectrum_from(audio, start_of(index), length);
    for (int bin = 0; bin < kSpectrumBins; ++bin) mean.power[bin] += next.power[bin];
  }
  for (float& power : mean.power) power *= 1 / static_cast<float>(count);
  return mean;
}

void remove_tone(Spectrum& spectrum, float frequency_hz, int length) {
  const float main_lobe_hz = 2.F * kAnalysisRateHz / static_cast<float>(length);
  const float reach_hz = main_lobe_hz - kSpectrumBinHz / 2;
  std::fill(&spectrum.power[bin_of(frequency_hz - reach_hz)],
            &spectrum.power[bin_of(frequency_hz + reach_hz) + 1], 0.F);
}

float mean_in(const Spectrum& spectrum, Band band) {
  return total_in(spectrum, band) / static_cast<float>(band.end_bin - band.first_bin);
}

// The mean of the weakest bins, one from each few: what lies between the peaks.
float valley_power(const Spectrum& spectrum) {
  constexpr Band kBand{16, 88};
  constexpr int kStride = 2 * kBinGroup;
  float sum = 0;
  for (int first = kBand.first_bin; first < kBand.end_bin; first += kStride) {
    float least = INFINITY;
    for (int bin = first; bin < first + kStride; bin += 2)
      least = std::min(least, spectrum.power[bin] + spectrum.power[bin + 1]);
    sum += power_ratio_to_db(least / 2 + kTinyPower);
  }
  return db_to_power_ratio(sum * kStride / (kBand.end_bin - kBand.first_bin));
}

// The total power in `others` that `before` does not account for.
float newly_arrived_power(const Spectrum& others, const Spectrum& before) {
  float noise_per_bin = INFINITY;
  for (const Band band : kNoiseBands)
    noise_per_bin = std::min(noise_per_bin, mean_in(before, band));
  Spectrum arrived{};
  for (int bin = kVoiceBand.first_bin; bin < kVoiceBand.end_bin; ++bin) {
    const float nearby =
        larger(before.power[bin], larger(before.power[bin - 1], before.power[bin + 1]));
    const float expected =
        nearby * threshold::kBackgroundGrowth + noise_per_bin * threshold::kNoisePeakRatio;
    arrived.power[bin] = larger(others.power[bin] - expected, 0);
  }
  return total_in(arrived, kVoiceBand) +
         total_in(others, kAboveDialTone) * threshold::kLeastNewShare;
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
  const Samples start = burst.measured_start();
  const Samples end = burst.measured_end();
  const bool long_window_fits = end - start >= kLongSpectrumLength - to_samples(4ms);
  const int length = long_window_fits ? kLongSpectrumLength : kShortSpectrumLength;
  const Spectrum during = spectrum_during(audio, start, end, length);

  Spectrum others = during;
  remove_tone(others, tones.low.frequency_hz, length);
  remove_tone(others, tones.high.frequency_hz, length);
  const float low_power = dbm0_to_power(tones.low.level_dbm0);
  const float high_power = dbm0_to_power(tones.high.level_dbm0);
  const float weaker_power = std::min(low_power, high_power);

  const float faintest = weaker_power * threshold::kFaintestPeakRatio;
  const float strongest_other = strongest_in(others, kAboveDialTone);
  const float noise = valley_power(during) + faintest;
  const float steadiness_db = std::max(tones.low.steadiness_db, tones.high.steadiness_db);

  // Where the rest is too faint to matter, there is no need to ask what of it is new. With no
  // "before" within reach, nothing excuses any of it.
  const float rest_power = total_in(others, kVoiceBand);
  const bool is_faint = rest_power < weaker_power * threshold::kFaintRestRatio;
  const Samples before_start = burst.onset - length - kSpectrumAlignment / 2;
  const bool has_before =
      !burst.has_hidden_start && before_start >= window_end(audio.newest) - ToneTrack::kReach;
  const float new_power =
      is_faint || !has_before
          ? rest_power
          : newly_arrived_power(others, spectrum_from(audio, before_start, length));

  return {
      .purity_db = power_over_db(weaker_power, strongest_other),
      .energy_margin_db = power_over_db(low_power + high_power, new_power / kHannWidthBins),
      .new_share_db =
          power_over_db(new_power, rest_power + weaker_power * threshold::kTrivialRestRatio),
      .second_harmonic_margin = {power_over_db(low_power,
                                               peak_near(others, 2 * tones.low.frequency_hz)),
                                 power_over_db(high_power,
                                               peak_near(others, 2 * tones.high.frequency_hz))},
      .harmonic_series = is_faint && strongest_other < weaker_power * threshold::kPureRatio
                             ? 0
                             : harmonic_series_strength(during, tones.low.frequency_hz,
                                                        tones.high.frequency_hz, weaker_power),
      .peakiness_db = power_over_db(strongest_other, noise),
      .wobble_db = power_over_db(weaker_power, noise) - steadiness_db,
      .rival_filters = find_rival_filters(during, key, low_power, high_power),
  };
}

}  // namespace dtmf
