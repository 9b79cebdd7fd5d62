#include "keys/features/spectral_context.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <functional>

#include "keys/features/harmonic_series.h"

namespace dtmf {
namespace {

// A range of spectrum bins, each 31.25 Hz wide. `end_bin` is not included. Every band is a whole
// number of groups of bins, so that the loops over it vectorise.
struct Band {
  int first_bin;
  int end_bin;
};
constexpr int kBinGroup = 4;

// Wind, rumble, hum and dial tone lie in the bass and do not disturb a key, so the bass is measured
// apart. It is not ignored, because the fundamental of a voice lies there too.
constexpr Band kBass{4, 20};       // 125 to 625 Hz
constexpr Band kKeyBand{20, 108};  // 625 to 3375 Hz

// The quietest of these three bands gives the level of the noise before the burst.
constexpr std::array<Band, 3> kNoiseBands{{{20, 40}, {40, 64}, {64, 88}}};

// The noise floor during the burst is measured in 250 Hz slices of this band.
constexpr Band kFloorBand{16, 88};  // 500 to 2750 Hz
constexpr int kFloorSliceBins = 8;

// --- What counts as new sound

// Sound in a bin is not new if it is within 3 dB of what was there before. Noise varies more from
// bin to bin, so a further 6 dB over the mean of the noise is allowed.
constexpr float kOldSoundGrowthRatio = 2;
constexpr float kNoisePeakRatio = 4;

// This share of the rest of the key band counts as new, even if all of it was there before. The two
// tones may be merely the loudest part of that older sound, so it must still lower the margin.
constexpr float kLeastNewShare = 0.03F;

// The new share is new power / (power of the rest + this ratio * power of the weaker tone). So
// sound that is well over 15 dB under the weaker tone has a small share, even if all of it is new.
constexpr float kSlightRestRatio = 0.03F;

// If all the other sound is 20 dB under the weaker tone, it does not matter how much of it is new,
// or whether it is harmonic. Skipping those two questions saves time on clean keys.
constexpr float kNegligibleRestRatio = 0.01F;

// --- Other values

// The noise floor counts as at least 40 dB under the weaker tone, so that on a digitally clean line
// the ratios to that floor do not depend on rounding.
constexpr float kLowestFloorRatio = 1e-4F;

// A second key that is pressed at the same time adds a tone within 6 dB of the pair's own tone in
// that group. A tone between two bins reads up to 3 dB lower still, so the limit is 9 dB down.
constexpr float kRivalPeakRatio = 0.125F;

// The equivalent noise bandwidth of a Hann window. Dividing a sum over bins by this puts it on the
// same scale as a tone's power.
constexpr float kHannWidthBins = 1.5F;

// The outer 2 ms at each end of the long window weigh almost nothing, so they may overhang the
// burst.
constexpr Samples kLongWindowOverhang = to_samples(4ms);

// Averaging more spectra makes noise look flatter, but each one costs time.
constexpr Samples kMostSpectra = 4;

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

// The greater power of the two bins on either side of the frequency.
float peak_near(const Spectrum& spectrum, float frequency_hz) {
  const int below = std::min(bin_of(frequency_hz - kSpectrumBinHz / 2), kSpectrumBins - 2);
  return larger(spectrum.power[below], spectrum.power[below + 1]);
}

// The spectrum of `length` samples from `start`, or from as near to it as the history allows.
Spectrum spectrum_from(const Audio& audio, Samples start, int length) {
  const Samples nearest = (start + kSpectrumAlignment / 2) & -Samples{kSpectrumAlignment};
  const Samples now = window_end(audio.newest);
  Spectrum spectrum;
  audio.kernels.spectrum(audio.history, std::clamp(nearest, now - ToneTrack::kReach, now - length),
                         length, spectrum);
  return spectrum;
}

// The mean of the spectra between `start` and `end`. Their number is the span divided by `length`,
// rounded to the nearest, so neighbouring spectra may overlap.
Spectrum spectrum_during(const Audio& audio, Samples start, Samples end, int length) {
  const Samples spare = end - start - length;
  const Samples count = std::clamp<Samples>((spare + length / 2) / length + 1, 1, kMostSpectra);
  // The spectra are spread evenly, with a quarter of their spacing left free at each edge. As
  // shares of `spare`, one spectrum starts at 1/2, two at 1/6 and 5/6, and so on.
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

// Zeroes the bins under the tone's main lobe, which for a Hann window spans 2 / length each way.
void remove_tone(Spectrum& spectrum, float frequency_hz, int length) {
  const float main_lobe_hz = 2.F * kAnalysisRateHz / static_cast<float>(length);
  const float reach_hz = main_lobe_hz - kSpectrumBinHz / 2;
  std::fill(&spectrum.power[bin_of(frequency_hz - reach_hz)],
            &spectrum.power[bin_of(frequency_hz + reach_hz) + 1], 0.F);
}

float mean_in(const Spectrum& spectrum, Band band) {
  return total_in(spectrum, band) / static_cast<float>(band.end_bin - band.first_bin);
}

// The power per bin of what lies between the peaks. It is the geometric mean, over the slices of
// the band, of the quietest pair of bins in each slice.
float noise_floor(const Spectrum& spectrum) {
  float sum = 0;
  for (int first = kFloorBand.first_bin; first < kFloorBand.end_bin; first += kFloorSliceBins) {
    float least = INFINITY;
    for (int bin = first; bin < first + kFloorSliceBins; bin += 2)
      least = std::min(least, spectrum.power[bin] + spectrum.power[bin + 1]);
    sum += power_ratio_to_db(least / 2 + kTinyPower);
  }
  return db_to_power_ratio(sum * kFloorSliceBins / (kFloorBand.end_bin - kFloorBand.first_bin));
}

// The power in `rest` that the spectrum `before` the burst does not account for. A neighbouring bin
// of `before` counts too, because the pitch of a voice drifts.
Spectrum newly_arrived(const Spectrum& rest, const Spectrum& before) {
  float noise_per_bin = INFINITY;
  for (const Band band : kNoiseBands)
    noise_per_bin = std::min(noise_per_bin, mean_in(before, band));
  Spectrum arrived{};
  for (int bin = kBass.first_bin; bin < kKeyBand.end_bin; ++bin) {
    const float nearby =
        larger(before.power[bin], larger(before.power[bin - 1], before.power[bin + 1]));
    const float expected = nearby * kOldSoundGrowthRatio + noise_per_bin * kNoisePeakRatio;
    arrived.power[bin] = larger(rest.power[bin] - expected, 0);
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

// The part of `rest` that arrived with the burst. If the audio before the burst cannot be seen,
// nothing shows that any of the sound is old, and all of it counts.
Spectrum arrived_with(const Audio& audio, const Burst& burst, const Spectrum& rest, int length) {
  const Samples before_start = burst.onset - length - kSpectrumAlignment / 2;
  if (burst.has_hidden_start || before_start < window_end(audio.newest) - ToneTrack::kReach)
    return rest;
  return newly_arrived(rest, spectrum_from(audio, before_start, length));
}

}  // namespace

SpectralContext analyse_spectrum(const Audio& audio, Key key, const Burst& burst,
                                 const TonePair& tones) {
  const Samples start = burst.measured_start();
  const Samples end = burst.measured_end();
  const bool long_window_fits = end - start >= kLongSpectrumLength - kLongWindowOverhang;
  const int length = long_window_fits ? kLongSpectrumLength : kShortSpectrumLength;
  const Spectrum during = spectrum_during(audio, start, end, length);

  const float low_hz = tones.low.frequency_hz;
  const float high_hz = tones.high.frequency_hz;
  const float low_power = dbm0_to_power(tones.low.level_dbm0);
  const float high_power = dbm0_to_power(tones.high.level_dbm0);
  const float weaker_power = std::min(low_power, high_power);
  const float pair_power = low_power + high_power;

  Spectrum rest = during;
  remove_tone(rest, low_hz, length);
  remove_tone(rest, high_hz, length);
  const float rest_power = total_in(rest, kKeyBand);
  const float strongest_other = strongest_in(rest, kKeyBand);
  const bool is_rest_negligible =
      rest_power + total_in(rest, kBass) < weaker_power * kNegligibleRestRatio;

  const Spectrum arrived = is_rest_negligible ? rest : arrived_with(audio, burst, rest, length);
  const float new_power = total_in(arrived, kKeyBand) + rest_power * kLeastNewShare;
  const float new_bass_power = total_in(arrived, kBass);

  const float floor = noise_floor(during) + weaker_power * kLowestFloorRatio;
  const float better_steadiness_db = std::max(tones.low.steadiness_db, tones.high.steadiness_db);

  return {
      .purity_db = power_over_db(weaker_power, strongest_other),
      .energy_margin_db = power_over_db(pair_power, new_power / kHannWidthBins),
      .bass_margin_db = power_over_db(pair_power, new_bass_power / kHannWidthBins),
      .new_share_db = power_over_db(new_power, rest_power + weaker_power * kSlightRestRatio),
      .second_harmonic_margin = {power_over_db(low_power, peak_near(rest, 2 * low_hz)),
                                 power_over_db(high_power, peak_near(rest, 2 * high_hz))},
      .harmonic_series =
          is_rest_negligible ? 0 : harmonic_series_strength(during, low_hz, high_hz, weaker_power),
      .peakiness_db = power_over_db(strongest_other, floor),
      .wobble_db = power_over_db(weaker_power, floor) - better_steadiness_db,
      .rival_filters = find_rival_filters(during, key, low_power, high_power),
  };
}

}  // namespace dtmf
