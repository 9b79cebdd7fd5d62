#include "tones/bursts/sine_finder.h"

#include <algorithm>
#include <cmath>
#include <numeric>

#include "tones/bursts/band_filter.h"
#include "tones/bursts/coarse_spectrum.h"

namespace dtmf::tones {
namespace {

// A peak more than 17 dB below the strongest is ignored. In real networks one sine of a pair is up
// to 14 dB weaker than the other.
constexpr float kWeakestSineRatio = 1.F / 50;

// A Hann window puts 99 % of a sine's power within 1.4 / T Hz of it, for a window of T seconds.
constexpr float kPeakHalfWidth = 1.4F;

// A peak is background if at least this share of its power was there before the burst.
constexpr float kBackgroundPeakShare = 0.25F;

// Two measurements show the same sine if they are this close. It is half the closest spacing of
// two real sines.
constexpr float kSameSineHz = 7.5F;

// A jump in a sine's phase splits its peak into two that are up to this far apart.
constexpr float kSplitPeakHz = 13;

// A sine belongs to the burst if more than this share of the measurements show it.
constexpr float kAgreeingShare = 0.6F;

// A sine this far from the burst's band can be followed by a filter of its own. It is missing from
// a window in which it is 5 dB below its mean.
constexpr float kOwnBandHz = 70;
constexpr float kMissingRatio = 0.32F;
constexpr int kPresenceChecks = 4;

// A sine can be distortion only if it is at least 5 dB below its source. A square wave's third
// harmonic is 9.5 dB down, and that of a real busy tone was only 7 dB down.
constexpr float kStrongestDistortionRatio = 0.32F;
constexpr int kHighestHarmonic = 9;
constexpr float kDistortionToleranceHz = 10;

constexpr int kLowestFineBin = static_cast<int>(kLowestCountedHz / FineSpectrum::kBinHz);
static_assert(kLowestFineBin % 4 == 0);

// No pattern has a sine below this frequency, so hum is never taken for one.
constexpr float kLowestPeakHz = 90;
constexpr int kLowestPeakBin = static_cast<int>(kLowestPeakHz / FineSpectrum::kBinHz);

// Measures the peak at `bin`, and takes it out of the spectrum together with its skirts.
Sine take_peak(FineSpectrum& spectrum, int bin, int half_width) {
  auto& power = spectrum.power;
  int first = std::max(bin - half_width, 0);
  int last = std::min(bin + half_width, FineSpectrum::kBins - 1);
  float sum = kTinyPower;
  float moment = 0;
  for (int k = first; k <= last; ++k) {
    sum += power[k];
    moment += power[k] * static_cast<float>(k - bin);
  }
  while (first > 0 && power[first - 1] < power[first]) --first;
  while (last + 1 < FineSpectrum::kBins && power[last + 1] < power[last]) ++last;
  std::fill(power.begin() + first, power.begin() + last + 1, 0.F);
  return {.hz = (static_cast<float>(bin) + 0.5F + moment / sum) * FineSpectrum::kBinHz,
          .power = sum};
}

void add_or_merge(const Sine& peak, Sines& found) {
  for (Sine& sine : found.all()) {
    if (std::abs(sine.hz - peak.hz) >= kSplitPeakHz) continue;
    sine.power += peak.power;
    sine.hz += (peak.hz - sine.hz) * peak.power / sine.power;
    return;
  }
  found.add(peak);
}

// Finds the strongest bin again and again while peaks are taken out of a spectrum. It keeps the
// maximum of each block of bins, so that only the blocks that have changed are searched again.
class StrongestBin {
 public:
  explicit StrongestBin(const FineSpectrum& spectrum) : power_(spectrum.power) {
    for (size_t block = 0; block < maxima_.size(); ++block) maxima_[block] = maximum_of(block);
  }

  // Bins may have been lowered since the last call, but not raised.
  int find() {
    while (true) {
      const size_t block = std::ranges::max_element(maxima_) - maxima_.begin();
      const float* first = &power_[block * kBlockBins];
      const float* found = std::find(first, first + kBlockBins, maxima_[block]);
      if (found != first + kBlockBins) return static_cast<int>(found - power_.data());
      maxima_[block] = maximum_of(block);
    }
  }

 private:
  static constexpr size_t kBlockBins = 64;

  [[nodiscard]] float maximum_of(size_t block) const {
    Four greatest{};
    for (size_t bin = 0; bin < kBlockBins; bin += 4)
      greatest = larger(greatest, load(power_, block * kBlockBins + bin));
    return largest(greatest);
  }

  const std::array<float, FineSpectrum::kBins>& power_;
  std::array<float, FineSpectrum::kBins / kBlockBins> maxima_{};
};

float fine_total_power(const FineSpectrum& spectrum) {
  Four sum{};
  for (size_t bin = kLowestFineBin; bin < spectrum.power.size(); bin += 4)
    sum += load(spectrum.power, bin);
  return sum_of(sum) + kTinyPower;
}

// The strongest sine in the burst's own band. It has no power if there is none.
Sine sine_in_band(const Sines& sines, float band_hz) {
  for (const Sine& sine : sines.all()) {
    if (std::abs(sine.hz - band_hz) < kSpectrumBinHz) return sine;
  }
  return {.hz = band_hz};
}

// Whether `sine` is missing from any of a few short windows, spread from the start to the end. A
// window does not count if `band_sine` is missing from it too, because a lost packet takes away all
// of a tone's sines together.
bool comes_and_goes(const Sine& sine, const Sine& band_sine, const ToneAudio& audio, Samples start,
                    Samples length) {
  const Samples first_centre = start + kToneWindow / 2 + kToneHop;
  const Samples span = length - kToneWindow - kToneHop;
  if (span <= 0) return false;
  const BandFilter filter(sine.hz, audio.kernels);
  const BandFilter band_filter(band_sine.hz, audio.kernels);
  for (int check = 0; check < kPresenceChecks; ++check) {
    const Samples centre = round_down_to_hop(first_centre + span * check / (kPresenceChecks - 1));
    if (filter.read(audio.history, centre).power() < sine.power * kMissingRatio &&
        band_filter.read(audio.history, centre).power() >= band_sine.power * kMissingRatio)
      return true;
  }
  return false;
}

// Where a frequency lands when it is made at the analysis rate, as it is by digital clipping.
float aliased(float hz) { return std::abs(std::remainder(hz, float{kAnalysisRateHz})); }

// Clipping makes the odd harmonics of each sine, and 2a + b and 2a - b from each pair. The even
// harmonics are not excused, because they are what gives away a voice or an instrument.
bool is_distortion_of_others(const Sine& sine, const Sines& sines) {
  const auto is_source = [&](const Sine& other) {
    return sine.power < other.power * kStrongestDistortionRatio;
  };
  const auto lies_at = [&](float hz) {
    return std::abs(aliased(hz) - sine.hz) < kDistortionToleranceHz;
  };
  for (const Sine& a : sines.all()) {
    if (!is_source(a)) continue;
    for (int harmonic = 3; harmonic <= kHighestHarmonic; harmonic += 2) {
      if (lies_at(static_cast<float>(harmonic) * a.hz)) return true;
    }
    for (const Sine& b : sines.all()) {
      if (&b != &a && is_source(b) && (lies_at(2 * a.hz + b.hz) || lies_at(2 * a.hz - b.hz)))
        return true;
    }
  }
  return false;
}

}  // namespace

void SineFinder::measure(const ToneAudio& audio, Samples start, Samples length, float band_hz,
                         const Spectrum& background) {
  FineSpectrum spectrum;
  audio.kernels.fine_spectrum(audio.history, start, static_cast<int>(length), spectrum);
  total_power_sum_ += fine_total_power(spectrum);
  std::fill_n(spectrum.power.begin(), kLowestPeakBin, 0.F);
  const auto half_width = static_cast<int>(
      std::lround(kPeakHalfWidth * FineSpectrum::kTransformLength / static_cast<float>(length)));

  StrongestBin strongest(spectrum);
  Sines found;
  for (size_t peaks = 0; peaks < tallies_.size() && found.all().size() < Sines::kCapacity;
       ++peaks) {
    const Sine sine = take_peak(spectrum, strongest.find(), half_width);
    if (sine.power <= std::max(found.strongest().power * kWeakestSineRatio, kTinyPower)) break;
    peak_power_sum_ += sine.power;
    // The coarse spectrum is too blunt to tell the burst's own band from a tone just beside it.
    const bool is_in_band = std::abs(sine.hz - band_hz) < kSpectrumBinHz;
    if (!is_in_band && background.power[bin_of(sine.hz)] > sine.power * kBackgroundPeakShare)
      continue;
    add_or_merge(sine, found);
  }
  const Sine band_sine = sine_in_band(found, band_hz);
  for (const Sine& sine : found.all()) {
    const bool has_own_band = std::abs(sine.hz - band_hz) > kOwnBandHz;
    count_in(sine, has_own_band && comes_and_goes(sine, band_sine, audio, start, length));
  }
  ++measurements_;
}

void SineFinder::count_in(const Sine& sine, bool is_intermittent) {
  auto* tally = std::ranges::find_if(tallies_, [&](const Tally& each) {
    // A tally gets at most one vote from each measurement.
    return each.count > 0 && each.last_measurement != measurements_ &&
           std::abs(each.hz_sum / static_cast<float>(each.count) - sine.hz) < kSameSineHz;
  });
  if (tally == tallies_.end()) {
    // A new sine replaces the tally that was seen least often, or the weakest of those.
    tally = std::ranges::min_element(
        tallies_, {}, [](const Tally& each) { return std::pair(each.count, each.power_sum); });
    *tally = {};
  }
  tally->hz_sum += sine.hz;
  tally->power_sum += sine.power;
  ++tally->count;
  tally->last_measurement = measurements_;
  if (is_intermittent) ++tally->intermittent_count;
}

Sines SineFinder::sines() const {
  Sines sines;
  for (const Tally& tally : tallies_) {
    const auto count = static_cast<float>(tally.count);
    if (count <= kAgreeingShare * static_cast<float>(measurements_)) continue;
    const bool is_intermittent = 2 * tally.intermittent_count >= tally.count;
    sines.add({.hz = tally.hz_sum / count,
               .power = tally.power_sum / count,
               .doubt = is_intermittent ? Sine::Doubt::kIntermittent : Sine::Doubt::kNone});
  }
  // A selection sort, strongest first, which is the smallest code for so few.
  for (auto rest = sines.all(); !rest.empty(); rest = rest.subspan(1))
    std::swap(rest.front(), *std::ranges::max_element(rest, {}, &Sine::power));
  for (Sine& sine : sines.all()) {
    if (is_distortion_of_others(sine, sines)) sine.doubt = Sine::Doubt::kDistortion;
  }
  return sines;
}

}  // namespace dtmf::tones
