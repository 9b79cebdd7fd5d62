#include "keys/features/spectral_context.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "keys/features/harmonic_series.h"

namespace dtmf {
namespace {

// Bands are whole groups of bins, so that the loops over them vectorise.
constexpr int kBinGroup = 4;
struct Band {
  int first_bin;
  int end_bin;
};
// Wind, rumble, hum and dial tone lie in the bass, and are no interference. A voice shows there
// too.
constexpr Band kBass{4, 20};       // 125 to 625 Hz
constexpr Band kKeyBand{20, 108};  // to 3375 Hz
constexpr std::array<Band, 3> kNoiseBands{{{20, 40}, {40, 64}, {64, 88}}};

// Sound is not new if it is within 3 dB of what was there, or 6 dB of the mean of the noise.
constexpr float kBackgroundGrowth = 2;
constexpr float kNoisePeakRatio = 4;
// Old sound among the tones is never wholly excused, as they may be its loudest part. Sound this
// far under the weaker tone, 15 dB, also counts as little even if all of it is new.
constexpr float kLeastNewShare = 0.03F;
// With all else 20 dB under that tone, what is new and what is old makes no difference.
constexpr float kFaintRestRatio = 0.01F;
// A second key has a tone within 6 dB of its group's. The spectrum's bins may read it 3 dB low.
constexpr float kRivalPeakRatio = 0.125F;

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

// The power in `others` that `before` does not account for.
Spectrum newly_arrived(const Spectrum& others, const Spectrum& before) {
  float noise_per_bin = INFINITY;
  for (const Band band : kNoiseBands)
    noise_per_bin = std::min(noise_per_bin, mean_in(before, band));
  Spectrum arrived{};
  for (int bin = kBass.first_bin; bin < kKeyBand.end_bin; ++bin) {
    const float nearby =
        larger(before.power[bin], larger(before.power[bin - 1], before.power[bin + 1]));
    const float expected = nearby * kBackgroundGrowth + noise_per_bin * kNoisePeakRatio;
    arrived.power[bin] = larger(others.power[bin] - expected, 0);
  }
  return arrived;
}

unsigned find_rival_filters(const Spectrum& spectrum, Key key, float low_power, float high_power) {
  unsigned filters = 0;
  for (int filter = 0; filter < kFilterCount; ++filter) {
    const float own_power = filter < kGroupSize ? low_power : high_power;
    if (peak_near(spectrum, kNominalHz[filter]) > own_power * kRivalPeakRatio) {
      filters |= 1U << filter;
    }
  }
  return filters & ~(1U << key.low_filter()) & ~(1U << key.high_filter());
}

}  // namespace

SpectralContext analyse_spectrum(const Audio& audio, Key key, const Burst& burst,
                                 const TonePair& tones) {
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

  const float faintest = weaker_power * kResidueRatio;
  const float strongest_other = strongest_in(others, kKeyBand);
  const float noise = valley_power(during) + faintest;
  const float steadiness_db = std::max(tones.low.steadiness_db, tones.high.steadiness_db);

  // Where the rest is too faint to matter, there is no need to ask what of it is new. With no
  // "before" within reach, nothing excuses any of it.
  const float rest_power = total_in(others, kKeyBand);
  const bool is_faint = rest_power + total_in(others, kBass) < weaker_power * kFaintRestRatio;
  const Samples before_start = burst.onset - length - kSpectrumAlignment / 2;
  const bool has_before =
      !burst.has_hidden_start && before_start >= window_end(audio.newest) - ToneTrack::kReach;
  const Spectrum arrived = is_faint || !has_before
                               ? others
                               : newly_arrived(others, spectrum_from(audio, before_start, length));
  const float new_power = total_in(arrived, kKeyBand) + rest_power * kLeastNewShare;

  return {
      .purity_db = power_over_db(weaker_power, strongest_other),
      .energy_margin_db = power_over_db(low_power + high_power, new_power / kHannWidthBins),
      .bass_margin_db =
          power_over_db(low_power + high_power, total_in(arrived, kBass) / kHannWidthBins),
      .new_share_db = power_over_db(new_power, rest_power + weaker_power * kLeastNewShare),
      .second_harmonic_margin = {power_over_db(low_power,
                                               peak_near(others, 2 * tones.low.frequency_hz)),
                                 power_over_db(high_power,
                                               peak_near(others, 2 * tones.high.frequency_hz))},
      .harmonic_series = is_faint ? 0
                                  : harmonic_series_strength(during, tones.low.frequency_hz,
                                                             tones.high.frequency_hz, weaker_power),
      .peakiness_db = power_over_db(strongest_other, noise),
      .wobble_db = power_over_db(weaker_power, noise) - steadiness_db,
      .rival_filters = find_rival_filters(during, key, low_power, high_power),
  };
}

}  // namespace dtmf
