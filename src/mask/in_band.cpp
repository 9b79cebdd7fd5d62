#include "mask/in_band.h"

#include <algorithm>
#include <array>
#include <cassert>
#include <cmath>
#include <numeric>

#include "common/filters/kernels.h"
#include "common/four.h"

namespace dtmf {
namespace {

// The band starts midway between 300 Hz and the lowest row, 697 Hz. With the edge here, both the
// spectrum's window and the high-pass filter attenuate a 300 Hz tone by about 40 dB.
constexpr float kBandStartHz = 500;

// A telephone line carries nothing above this but hiss.
constexpr float kBandEndHz = 3375;

// Two notches, each 400 Hz wide, take 17 dB or more off everything below 300 Hz. They are too wide
// to ring, so they hardly disturb the start of a key.
constexpr std::array kHumNotchesHz{55.F, 265.F};
constexpr float kNotchPoleRadius = 0.85F;

// In the long spectrum, a tone shows in this many bins on each side of its own.
constexpr int kMainLobeBins = 2;

// The window spreads a tone over several bins, whose powers add up to this many times the tone's
// power. The factor is the noise bandwidth of a Hann window, 1.5 * rate / length, counted in bins.
float noise_bandwidth_bins(int length) {
  return 1.5F * kAnalysisRateHz / static_cast<float>(length) / kSpectrumBinHz;
}

// Half of a symmetrical filter, from its centre outwards.
using HalfTaps = std::array<float, kHighPassReach + 1>;

// An impulse minus a Hann-windowed sinc. The sinc is scaled to sum to 1, so DC cancels exactly.
HalfTaps design_high_pass() {
  HalfTaps taps{1};
  for (int n = 1; n <= kHighPassReach; ++n) {
    const double radians = kTwoPi * kBandStartHz / kAnalysisRateHz * n;
    const double window = (1 + std::cos(kTwoPi / 2 * n / (kHighPassReach + 1))) / 2;
    taps[n] = static_cast<float>(std::sin(radians) / radians * window);
  }
  const float sum = 2 * std::accumulate(taps.begin(), taps.end(), 0.F) - taps[0];
  for (float& tap : taps) tap /= -sum;
  taps[0] += 1;
  return taps;
}

// With c = 2 cos(w) and the pole radius r:
//
//   y[n] = x[n] - c x[n-1] + x[n-2] + r c y[n-1] - r^2 y[n-2]
void apply_notch(float notch_hz, std::span<float> samples) {
  constexpr float kR = kNotchPoleRadius;
  const float c = 2 * std::cos(static_cast<float>(kTwoPi) * notch_hz / kAnalysisRateHz);
  // The first sample is subtracted from all, or a DC offset would hit the filter as a step.
  const float offset = samples.front();
  std::array<float, 2> x{};
  std::array<float, 2> y{};
  for (float& sample : samples) {
    const float input = sample - offset;
    sample = input - c * x[0] + x[1] - kR * kR * y[1] + kR * c * y[0];
    x = {input, x[0]};
    y = {sample, y[0]};
  }
}

bool is_digital_silence(const History& history, Samples start, int length) {
  // The history is a ring, but each aligned run of samples is contiguous.
  constexpr std::array<int16_t, kSpectrumAlignment> kZeros{};
  for (Samples run = start; run < start + length; run += kSpectrumAlignment) {
    if (!std::equal(kZeros.begin(), kZeros.end(), history.at(run))) return false;
  }
  return true;
}

}  // namespace

float in_band_power(const Spectrum& spectrum, int length) {
  constexpr int kFirstBin = bin_of(kBandStartHz);
  constexpr int kEndBin = bin_of(kBandEndHz);
  static_assert((kEndBin - kFirstBin) % 4 == 0);
  Four sums{};
  for (int bin = kFirstBin; bin < kEndBin; bin += 4) sums += load(spectrum.power, bin);
  return sum_of(sums) / noise_bandwidth_bins(length);
}

float in_band_power_before(const Audio& audio, Samples end, int length) {
  const Samples aligned_start = (end - length) & -Samples{kSpectrumAlignment};
  const Samples oldest = window_end(audio.newest) - ToneTrack::kReach;
  const Samples start = std::max(aligned_start, oldest);
  if (is_digital_silence(audio.history, start, length)) return 0;  // It is common between keys.
  Spectrum spectrum;
  audio.kernels.spectrum(audio.history, start, length, spectrum);
  return in_band_power(spectrum, length);
}

float in_band_tone_power(const Spectrum& spectrum, float frequency_hz) {
  if (frequency_hz < kBandStartHz || frequency_hz >= kBandEndHz) return 0;
  const int centre = bin_of(frequency_hz);
  float sum = 0;
  for (int bin = centre - kMainLobeBins; bin <= centre + kMainLobeBins; ++bin)
    sum += spectrum.power[bin];
  return sum / noise_bandwidth_bins(kLongSpectrumLength);
}

void high_pass(std::span<float> samples) {
  static const HalfTaps taps = design_high_pass();
  const Samples length = std::ssize(samples);
  assert(length <= kMostHighPassed);
  if (length == 0) return;

  // The samples are mirrored at both ends. Padding with zeros would turn a DC offset into a click.
  std::array<float, kMostHighPassed + 2 * Samples{kHighPassReach}> padded;
  float* const input = &padded[kHighPassReach];
  std::ranges::copy(samples, input);
  for (Samples n = 0; n < kHighPassReach; ++n) {
    const Samples mirrored = std::min(n, length - 1);
    input[-1 - n] = input[mirrored];
    input[length + n] = input[length - 1 - mirrored];
  }
  best_kernels().symmetric_fir(input, taps, samples);
}

// Mirroring puts a corner in a hum's waveform, which high_pass() would let through as a click. So
// most of the hum is first removed by recursive filters, which need no later samples.
void high_pass_to_break(std::span<float> samples) {
  if (samples.empty()) return;
  for (const float notch_hz : kHumNotchesHz) apply_notch(notch_hz, samples);
  high_pass(samples);
}

}  // namespace dtmf
