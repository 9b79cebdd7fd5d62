// A power spectrum with bins 3.9 Hz apart, for measuring the sines of a burst. It costs as much as
// several coarse spectra, so it is taken only of audio that already looks like a tone.
#pragma once

#include <array>

#include "common/history.h"

namespace dtmf::tones {

struct FineSpectrum {
  static constexpr int kBins = 1024;
  static constexpr int kTransformLength = 2 * kBins;
  static constexpr float kBinHz = static_cast<float>(kAnalysisRateHz) / kTransformLength;

  // Takes `length` samples from `start`, under a Hann window, padded with zeros. The length must be
  // from 4 to kTransformLength, and is rounded down to a multiple of four.
  FineSpectrum(const History& history, Samples start, Samples length);

  // Bin k is centred on (k + 1/2) * kBinHz. The bins of one sine add up to its peak amplitude
  // squared.
  std::array<float, kBins> power;
};

}  // namespace dtmf::tones
