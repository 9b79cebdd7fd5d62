// Helpers for the coarse spectrum: 128 bins of 31.25 Hz over one 32 ms window. It is the only work
// that the tone detector does on most audio.
#pragma once

#include <algorithm>

#include "tones/bursts/analysis.h"

namespace dtmf::tones {

// A DC offset and mains hum lie below this frequency, and must not make a tone look weak.
constexpr float kLowestCountedHz = 125;

// The bins of one sine add up to this many times its power. It is the Hann window's noise
// bandwidth, in bins.
constexpr float kHannBandwidthBins = 1.5F;

// A sine shows up to two bins from its frequency.
constexpr float kSineSpreadHz = 2 * kSpectrumBinHz;

inline Spectrum coarse_spectrum(const ToneAudio& audio, Samples centre) {
  Spectrum spectrum;
  audio.kernels.spectrum(audio.history, centre - kToneWindow / 2, kToneWindow, spectrum);
  return spectrum;
}

inline float total_power_of(const Spectrum& spectrum) {
  static_assert(bin_of(kLowestCountedHz) % 4 == 0);
  Four sum{};
  for (size_t bin = bin_of(kLowestCountedHz); bin < spectrum.power.size(); bin += 4)
    sum += load(spectrum.power, bin);
  return sum_of(sum) / kHannBandwidthBins;
}

// The power in the bin of `hz` and in its two neighbours, on the scale of one sine's power. One bin
// alone can be nearly empty between two beats of close sines.
inline float power_around(float hz, const Spectrum& spectrum) {
  const int bin = std::clamp(bin_of(hz), 1, kSpectrumBins - 2);
  return (spectrum.power[bin - 1] + spectrum.power[bin] + spectrum.power[bin + 1]) /
         kHannBandwidthBins;
}

struct CoarsePeak {
  int bin = 0;
  float hz = 0;
  float power = 0;
};

// Finds the strongest bin from `first_bin` up, which is a multiple of four. The peak's frequency is
// the power-weighted mean of that bin and its two neighbours.
inline CoarsePeak strongest_peak_of(const Spectrum& spectrum, int first_bin = 0) {
  const auto& power = spectrum.power;
  // The first three bins hold DC and hum, and no pattern goes so low.
  Four greatest = {0, 0, 0, first_bin == 0 ? power[3] : 0};
  for (size_t bin = std::max(first_bin, 4); bin < power.size(); bin += 4)
    greatest = larger(greatest, load(power, bin));
  const auto bin = static_cast<int>(
      std::find(power.begin() + std::max(first_bin, 3), power.end() - 2, largest(greatest)) -
      power.begin());
  const float sum = power[bin - 1] + power[bin] + power[bin + 1] + kTinyPower;
  return {.bin = bin,
          .hz = bin_centre_hz(bin) + kSpectrumBinHz * (power[bin + 1] - power[bin - 1]) / sum,
          .power = sum / kHannBandwidthBins};
}

inline void erase_around(float hz, Spectrum& spectrum) {
  std::fill(spectrum.power.begin() + bin_of(hz - kSineSpreadHz),
            spectrum.power.begin() + bin_of(hz + kSineSpreadHz) + 1, 0.F);
}

}  // namespace dtmf::tones
