// A Goertzel filter at any frequency, over a Hann window of 32 or 64 ms.
#pragma once

#include <array>

#include "common/filters/goertzel_bank.h"
#include "common/history.h"
#include "common/phasor.h"

namespace dtmf {

class TunedFilter {
 public:
  struct Output {
    Phasor tone;        // its size is the peak amplitude of a sine at the filter's frequency
    float total_power;  // of everything in the window, on the same scale
  };

  TunedFilter() = default;
  explicit TunedFilter(float frequency_hz);

  // `start` is a multiple of kSpectrumAlignment, and `length` is kLongSpectrumLength or twice that.
  [[nodiscard]] Output run(const History& history, Samples start, Samples length) const;

  [[nodiscard]] float frequency_hz() const { return frequency_hz_; }

 private:
  // As in the vector kernels, each lane takes every sixteenth sample.
  FourPhasors lane_turns_;
  Phasor four_back_;
  Phasor step_;
  float frequency_hz_ = 0;
};

}  // namespace dtmf
