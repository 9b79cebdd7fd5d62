// The frames that the Goertzel filters run over, and what they put out.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>

#include "history.h"
#include "keypad.h"
#include "units.h"

namespace dtmf {

// A 16 ms Hann window is short enough to time a key, and keeps dial tone 48 dB out of 697 Hz.
constexpr int kFrameLength = to_samples(16ms);
constexpr int kFrameHop = to_samples(4ms);

// Frames are numbered. Frame n is complete once n hops of audio have arrived.
using Frame = int64_t;

constexpr Samples frame_end(Frame frame) { return frame * kFrameHop; }
constexpr Samples frame_start(Frame frame) { return frame_end(frame) - kFrameLength; }
constexpr Samples frame_centre(Frame frame) { return frame_end(frame) - kFrameLength / 2; }

// The first frame whose centre is at or after `position`.
constexpr Frame first_frame_from(Samples position) {
  static_assert(kFrameHop == 1 << 5);
  return (position + kFrameLength / 2 + kFrameHop - 1) >> 5;  // a shift rounds down below zero too
}

// Scaled so that a filter's output is the peak amplitude of a tone at its frequency.
inline double hann_weight(int sample, int length) {
  return (1 - std::cos(kTwoPi * (sample + 0.5) / length)) * 2 / length;
}

// How much of a tone's amplitude a filter passes, up to about 100 Hz from its frequency.
inline float frame_gain(float offset_hz) {
  const float bins = offset_hz * kFrameLength / kAnalysisRateHz;
  const float squared = std::min(bins * bins, 2.56F);
  // The Hann response is the product of (1 - bins^2 / n^2) for n from 2; from 4 on they are merged.
  return (1 - squared / 4) * (1 - squared / 9) * (1 - squared * (0.2838F - squared * 0.0345F));
}

// The sum of a windowed frame's squares, times this, is on the scale of a tone's power.
constexpr float kWindowedEnergyToPower = kFrameLength / 3.F;

// All eight filters over one frame. Phase is counted from the frame's first sample.
struct alignas(64) BankOutput {
  std::array<float, kFilterCount> real;
  std::array<float, kFilterCount> imag;
  float total_power;  // of everything in the frame
};

// One filter over consecutive frames, which run side by side.
constexpr int kRunFrames = 8;
struct alignas(64) FilterRun {
  std::array<float, kRunFrames> real;
  std::array<float, kRunFrames> imag;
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
