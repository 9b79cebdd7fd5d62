// Helpers for the coarse spectrum: 128 bins of 31.25 Hz over one 32 ms window. It is the only work
// that the tone detector does on most audio.
#pragma once

#include "tones/bursts/analysis.h"

namespace dtmf::tones {

// A DC offset and mains hum lie below this frequency, and must not make a tone look weak.
constexpr float kLowestCountedHz = 125;

// The bins of one sine add up to this many times its power. It is the Hann window's noise
// bandwidth, in bins.
constexpr float kHannBandwidthBins = 1.5F;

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

}  // namespace dtmf::tones
