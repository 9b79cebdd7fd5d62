// A power spectrum with bins 3.9 Hz apart, with which the tone detector measures the sines of a
// burst. It costs as much as several coarse spectra, so it is taken only of audio that already
// looks like a tone. Kernels::fine_spectrum computes it.
//
// With x as the audio multiplied by a Hann window and padded with zeros to N = kTransformLength
// samples, bin k is
//
//   X[k] = sum over n of x[n] exp(-2 pi i (k + 1/2) n / N)
#pragma once

#include <array>

#include "common/units.h"

namespace dtmf {

struct alignas(64) FineSpectrum {
  static constexpr int kBins = 1024;
  static constexpr int kTransformLength = 2 * kBins;
  static constexpr float kBinHz = static_cast<float>(kAnalysisRateHz) / kTransformLength;

  // The factor from |X[k]|^2 to a bin's power. The window is 1 - cos(), which peaks at 2, so the
  // squares of its `length` weights add up to 1.5 * length. By Parseval's theorem, the N/2 bins of
  // positive frequency then add up to A^2 N/4 times that, for a sine of amplitude A.
  static float power_scale(int length) {
    return 4 / (1.5F * static_cast<float>(length) * kTransformLength);
  }

  // Bin k is centred on (k + 1/2) * kBinHz. The bins of one sine add up to its peak amplitude
  // squared.
  std::array<float, kBins> power;
};

}  // namespace dtmf
