#include "tones/bursts/pre_detector.h"

#include <algorithm>
#include <array>

#include "tones/bursts/band_filter.h"
#include "tones/bursts/beat_counter.h"
#include "tones/bursts/coarse_spectrum.h"

namespace dtmf::tones {
namespace {

// The least share of all the power that the strongest peak must hold. One sine of a pair, in noise
// as loud as the pair, holds a quarter.
constexpr float kLeastPeakShare = 0.2F;

// A voice's strongest harmonic nearly always lies below 875 Hz. A loud syllable there must not hide
// a fax tone or an information tone, so the strongest peak above it is tried too.
constexpr int kFirstBinAboveVoice = bin_of(875);
static_assert(kFirstBinAboveVoice % 4 == 0);

// The share of all the power that one peak must hold to count as a pure tone. It leaves room for
// noise 4 dB below the tone.
constexpr float kPurePeakShare = 0.7F;

// A voice glides and a note decays. Over three windows, a machine's tone stays within these limits
// even through a codec.
constexpr float kMostPitchChangeHz = 8;
constexpr float kMostAmplitudeChangeRatio = 1.4F;

// A beating tone lies within this many bins of its strongest bin.
constexpr int kBeatingHalfWidthBins = 3;

// The neighbouring harmonics of a voice lie below 2.5 times the peak's frequency. A beating tone
// stands at least 10 dB above everything there.
constexpr float kNeighbourReachRatio = 2.5F;
constexpr float kLeastOverNeighboursRatio = 10;

// Twelve windows span 88 ms, which holds a whole beat of the slowest modulation.
constexpr int kBeatWindows = 12;

// After its trough a beat comes back to at least this share of its mean power. The noise before a
// tone's onset also rises and falls, but stays far lower.
constexpr float kLeastCrestRatio = 0.3F;

bool are_alike(float amplitude, float other) {
  return amplitude < other * kMostAmplitudeChangeRatio &&
         other < amplitude * kMostAmplitudeChangeRatio;
}

bool stands_alone(const CoarsePeak& peak, const Spectrum& spectrum) {
  const float limit = spectrum.power[peak.bin] / kLeastOverNeighboursRatio;
  const int last = bin_of(peak.hz * kNeighbourReachRatio);
  for (int bin = bin_of(kLowestCountedHz); bin <= last; ++bin) {
    if (spectrum.power[bin] > limit && std::abs(bin - peak.bin) > kBeatingHalfWidthBins)
      return false;
  }
  return true;
}

// The last three windows hold one sine of constant pitch and level.
std::optional<ToneCandidate> as_steady_sine(const ToneAudio& audio, const CoarsePeak& peak,
                                            const BandFilter& filter) {
  // The peak gives the newest level already, so one run of the filter turns most speech away.
  const Phasor oldest = filter.read(audio.history, audio.newest_centre() - 2 * kToneHop);
  if (!are_alike(magnitude_of(oldest), std::sqrt(peak.power))) return std::nullopt;
  const Phasor middle = filter.read(audio.history, audio.newest_centre() - kToneHop);
  const Phasor newest = filter.read(audio.history, audio.newest_centre());
  const float earlier_hz = filter.pitch_hz(oldest, middle);
  const float later_hz = filter.pitch_hz(middle, newest);
  if (std::abs(later_hz - earlier_hz) > kMostPitchChangeHz ||
      !are_alike(magnitude_of(oldest), magnitude_of(middle)))
    return std::nullopt;
  return ToneCandidate{(earlier_hz + later_hz) / 2, magnitude_of(middle)};
}

// Going back in time from the newest window, the amplitude falls into a trough and rises again.
std::optional<ToneCandidate> as_beating_tone(const ToneAudio& audio, const BandFilter& filter) {
  BeatCounter beats;
  float power_sum = 0;
  for (int age = 0; age < kBeatWindows; ++age) {
    const Phasor output = filter.read(audio.history, audio.newest_centre() - age * kToneHop);
    power_sum += output.power();
    beats.take(magnitude_of(output));
    const float mean_power = power_sum / static_cast<float>(age + 1);
    if (beats.count() > 0 && output.power() > mean_power * kLeastCrestRatio)
      return ToneCandidate{filter.centre_hz(), std::sqrt(mean_power)};
  }
  return std::nullopt;
}

std::optional<ToneCandidate> as_candidate(const ToneAudio& audio, const CoarsePeak& peak,
                                          const Spectrum& spectrum, float total_power,
                                          const BurstSearch& search) {
  if (!search.wanted_bins[peak.bin] || peak.power < audio.min_power ||
      peak.power < total_power * kLeastPeakShare)
    return std::nullopt;
  const BandFilter filter(peak.hz, audio.kernels);
  if (const auto sine = as_steady_sine(audio, peak, filter))
    return search.wants_pitch(sine->hz) ? sine : std::nullopt;
  if (search.beating_bins[peak.bin] && stands_alone(peak, spectrum))
    return as_beating_tone(audio, filter);
  return std::nullopt;
}

}  // namespace

std::optional<ToneCandidate> find_tone_candidate(const ToneAudio& audio, const Spectrum& spectrum,
                                                 float total_power, const BurstSearch& search) {
  const CoarsePeak strongest = strongest_peak_of(spectrum);
  const auto candidate = as_candidate(audio, strongest, spectrum, total_power, search);
  if (candidate || strongest.bin >= kFirstBinAboveVoice) return candidate;
  return as_candidate(audio, strongest_peak_of(spectrum, kFirstBinAboveVoice), spectrum,
                      total_power, search);
}

std::optional<Sine> pure_tone_now(const ToneAudio& audio) {
  const Spectrum spectrum = coarse_spectrum(audio, audio.newest_centre());
  const CoarsePeak peak = strongest_peak_of(spectrum);
  if (peak.power < total_power_of(spectrum) * kPurePeakShare || !stands_alone(peak, spectrum))
    return std::nullopt;
  return Sine{.hz = peak.hz, .power = peak.power};
}

}  // namespace dtmf::tones
