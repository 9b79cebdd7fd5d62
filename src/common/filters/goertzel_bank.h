// The time grid on which the Goertzel filters run, and the forms of their output.
//
// The filters are used in three ways, and kernels.h has a function for each:
//
//   BankOutput  All eight DTMF filters, over a 16 ms window every 12 ms. It runs all the time.
//   FilterRun   One DTMF filter, over a 16 ms window every 4 ms. It runs only on candidates.
//   Spectrum    128 filters across the whole band. It runs only on promising candidates.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "common/four.h"
#include "common/history.h"
#include "common/keypad.h"
#include "common/units.h"

namespace dtmf {

// A 16 ms Hann window is short enough to time a key, and long enough to attenuate a dial tone by
// 48 dB in the 697 Hz filter.
constexpr int kWindowLength = to_samples(16ms);

// A new window begins every 4 ms. The change of phase over so short a hop identifies a frequency
// without ambiguity, up to 125 Hz from the filter's own.
constexpr int kWindowHop = to_samples(4ms);

// Windows are numbered. Window n is complete once n hops of audio have arrived.
using Window = int64_t;

constexpr Samples window_end(Window window) { return window * kWindowHop; }
constexpr Samples window_start(Window window) { return window_end(window) - kWindowLength; }
constexpr Samples window_centre(Window window) { return window_end(window) - kWindowLength / 2; }

// To save time, the whole bank runs only on every third window. Such a window is called a block,
// and blocks are numbered too.
using Block = int64_t;
constexpr int kWindowsPerBlock = 3;
constexpr Samples kBlockHop = Samples{kWindowsPerBlock} * kWindowHop;

constexpr Window window_of(Block block) { return block * kWindowsPerBlock; }

// The first window whose centre is at or after `position`.
constexpr Window first_window_from(Samples position) {
  // A shift rounds down for negative positions too, which a division does not.
  constexpr int kHopBits = 5;
  static_assert(kWindowHop == 1 << kHopBits);
  return (position + kWindowLength / 2 + kWindowHop - 1) >> kHopBits;
}

// One weight of a Hann window. The window is scaled so that the magnitude of a filter's output is
// the peak amplitude of a tone at the filter's frequency.
inline double hann_weight(int sample, int length) {
  return (1 - std::cos(kTwoPi * (sample + 0.5) / length)) * 2 / length;
}

template <typename Weight, int kLength>
const std::array<Weight, kLength>& hann_window() {
  static const auto table = [] {
    std::array<Weight, kLength> weights{};
    for (int n = 0; n < kLength; ++n) weights[n] = static_cast<Weight>(hann_weight(n, kLength));
    return weights;
  }();
  return table;
}

// The fraction of a tone's amplitude that a filter passes when the tone is `offset_hz` away from
// the filter's frequency. With b as the offset in DFT bins, the response of a Hann window is
//
//   the product over n = 2, 3, 4... of (1 - b^2 / n^2)
//
// The factors from n = 4 on are replaced by a cubic in b^2, which holds up to 100 Hz (1.6 bins).
inline float window_gain(float offset_hz) {
  constexpr float kMostBinsSquared = 2.56F;
  const float bins = offset_hz * kWindowLength / kAnalysisRateHz;
  const float squared = std::min(bins * bins, kMostBinsSquared);
  return (1 - squared / 4) * (1 - squared / 9) *
         (1 - squared * (0.2838F - squared * (0.0365F - squared * 0.0026F)));
}

// The bank adds each two neighbouring windowed samples and runs at half the rate, which halves its
// cost. The price is aliasing: sound at 4 kHz minus f shows at f, 2 to 11 dB down. That can cause a
// needless candidate but not a false key, because candidates are measured at the full rate.
constexpr int kBlockLength = kWindowLength / 2;
constexpr int kBlockRateHz = kAnalysisRateHz / 2;

// The bank applies its window in 16-bit integers. This is the value of one step of those weights.
constexpr double kBlockWeightUnit = 4.0 / kWindowLength / 32767;
inline int16_t block_weight(int sample) {
  return static_cast<int16_t>(std::lround(hann_weight(sample, kWindowLength) / kBlockWeightUnit));
}

// The factor that converts a filter's raw output in the bank to a peak amplitude. It undoes the
// integer weights, and the loss of cos(w / 2) that comes from adding neighbouring samples.
inline double block_scale(int filter) {
  return kBlockWeightUnit / std::cos(kTwoPi / 2 * kNominalHz[filter] / kAnalysisRateHz);
}

// The factor that converts the sum of the squares of a block's samples to a power. A low tone that
// sounds alone then gives about the same total power as the power in its own filter.
constexpr auto kBlockEnergyToPower =
    static_cast<float>(kBlockWeightUnit * kBlockWeightUnit * kBlockLength / 3);

// The outputs of all eight filters for one block. Phase is counted from the block's first sample.
struct alignas(64) BankOutput {
  std::array<float, kFilterCount> real;
  std::array<float, kFilterCount> imag;
  std::array<float, kFilterCount> power;
  float total_power;     // Of all the sound in the window.
  float strongest_low;   // The greatest power in the low group.
  float strongest_high;  // The greatest power in the high group.

  [[nodiscard]] float pair_power() const { return strongest_low + strongest_high; }
  [[nodiscard]] float loudest_power() const { return larger(strongest_low, strongest_high); }

  void find_strongest() {
    strongest_low = largest(load(power, 0));
    strongest_high = largest(load(power, kGroupSize));
  }
};

// The outputs of one filter for eight consecutive windows. Computing eight at once keeps the
// processor's arithmetic units busy.
constexpr int kRunWindows = 8;
struct alignas(64) FilterRun {
  std::array<float, kRunWindows> real;
  std::array<float, kRunWindows> imag;
  std::array<float, kRunWindows> amplitude;
};

// The spectrum is a bank of 128 Goertzel filters from 0 to 4 kHz. It shows what else is sounding
// with a pair of tones. The long window is used whenever the tones last long enough to fill it.
constexpr int kSpectrumBins = 128;
constexpr float kSpectrumBinHz = kAnalysisRateHz / 2.F / kSpectrumBins;
constexpr int kLongSpectrumLength = to_samples(32ms);
constexpr int kShortSpectrumLength = to_samples(16ms);

// A spectrum must start at a multiple of this position, so that its vector loads are aligned.
constexpr int kSpectrumAlignment = 16;

constexpr float bin_centre_hz(int bin) { return (static_cast<float>(bin) + 0.5F) * kSpectrumBinHz; }

constexpr int bin_of(float frequency_hz) {
  return std::clamp(static_cast<int>(frequency_hz / kSpectrumBinHz), 0, kSpectrumBins - 1);
}

struct alignas(64) Spectrum {
  std::array<float, kSpectrumBins> power;
};

}  // namespace dtmf
