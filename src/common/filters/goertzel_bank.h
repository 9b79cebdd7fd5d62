// The windows that the Goertzel filters run over, and what they put out.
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

// A 16 ms Hann window is short enough to time a key, and keeps dial tone 48 dB out of 697 Hz.
constexpr int kWindowLength = to_samples(16ms);
constexpr int kWindowHop = to_samples(4ms);

// Windows are numbered. Window n is complete once n hops of audio have arrived.
using Window = int64_t;

constexpr Samples window_end(Window window) { return window * kWindowHop; }
constexpr Samples window_start(Window window) { return window_end(window) - kWindowLength; }
constexpr Samples window_centre(Window window) { return window_end(window) - kWindowLength / 2; }

// The whole bank runs only on every third window, called a block.
using Block = int64_t;
constexpr int kWindowsPerBlock = 3;
constexpr Samples kBlockHop = Samples{kWindowsPerBlock} * kWindowHop;

constexpr Window window_of(Block block) { return block * kWindowsPerBlock; }

// The first window whose centre is at or after `position`.
constexpr Window first_window_from(Samples position) {
  static_assert(kWindowHop == 1 << 5);
  return (position + kWindowLength / 2 + kWindowHop - 1) >>
         5;  // a shift rounds down below zero too
}

// Scaled so that a filter's output is the peak amplitude of a tone at its frequency.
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

// How much of a tone's amplitude a filter passes, up to about 100 Hz from its frequency.
inline float window_gain(float offset_hz) {
  const float bins = offset_hz * kWindowLength / kAnalysisRateHz;
  const float squared = std::min(bins * bins, 2.56F);
  // The Hann response is the product of (1 - bins^2 / n^2) for n from 2; from 4 on they are merged.
  return (1 - squared / 4) * (1 - squared / 9) *
         (1 - squared * (0.2838F - squared * (0.0365F - squared * 0.0026F)));
}

// A block adds neighbouring windowed samples and runs the bank at half the rate. That halves its
// cost. Sound at 4 kHz minus f then shows at f, 2 to 11 dB down, which the gate can bear.
constexpr int kBlockLength = kWindowLength / 2;
constexpr int kBlockRateHz = kAnalysisRateHz / 2;

// The window in 16 bits, and what takes its sums back to the scale of hann_weight.
constexpr double kBlockWeightUnit = 4.0 / kWindowLength / 32767;
inline int16_t block_weight(int sample) {
  return static_cast<int16_t>(std::lround(hann_weight(sample, kWindowLength) / kBlockWeightUnit));
}

// Undoes that unit, and what adding neighbours loses at a filter's frequency.
inline double block_scale(int filter) {
  return kBlockWeightUnit / std::cos(kTwoPi / 2 * kNominalHz[filter] / kAnalysisRateHz);
}

// The sum of a block's squares, times this, is on the scale of a low tone's power.
constexpr auto kBlockEnergyToPower =
    static_cast<float>(kBlockWeightUnit * kBlockWeightUnit * kBlockLength / 3);

// All eight filters in one block. Phase is counted from its first sample.
struct alignas(64) BankOutput {
  std::array<float, kFilterCount> real;
  std::array<float, kFilterCount> imag;
  std::array<float, kFilterCount> power;
  float total_power;  // of everything in the window
  float strongest_low;
  float strongest_high;

  [[nodiscard]] float pair_power() const { return strongest_low + strongest_high; }

  void find_strongest() {
    strongest_low = largest(load(power, 0));
    strongest_high = largest(load(power, kGroupSize));
  }
};

// One filter over consecutive windows, which run side by side.
constexpr int kRunWindows = 8;
struct alignas(64) FilterRun {
  std::array<float, kRunWindows> real;
  std::array<float, kRunWindows> imag;
  std::array<float, kRunWindows> amplitude;
};

// A bank of filters across the whole band, for what surrounds a pair of tones.
constexpr int kSpectrumBins = 128;
constexpr float kSpectrumBinHz = kAnalysisRateHz / 2.F / kSpectrumBins;
constexpr int kLongSpectrumLength = to_samples(32ms);
constexpr int kShortSpectrumLength = to_samples(16ms);
constexpr int kSpectrumAlignment = 16;  // a spectrum starts on a multiple of this

constexpr float bin_centre_hz(int bin) { return (static_cast<float>(bin) + 0.5F) * kSpectrumBinHz; }

constexpr int bin_of(float frequency_hz) {
  return std::clamp(static_cast<int>(frequency_hz / kSpectrumBinHz), 0, kSpectrumBins - 1);
}

struct alignas(64) Spectrum {
  std::array<float, kSpectrumBins> power;
};

}  // namespace dtmf
