// A Goertzel filter at any frequency, over a Hann window of 32 ms.
#pragma once

#include "common/filters/goertzel_bank.h"
#include "common/filters/kernels.h"
#include "common/history.h"
#include "common/phasor.h"

namespace dtmf {

class TunedFilter {
 public:
  TunedFilter() = default;  // A placeholder, which must not be run.
  TunedFilter(float frequency_hz, const Kernels& kernels);

  // Filters kLongSpectrumLength samples from `start`, which is a multiple of kSpectrumAlignment.
  // The result's magnitude is the peak amplitude of a sine at the filter's frequency.
  [[nodiscard]] Phasor run(const History& history, Samples start) const;

  [[nodiscard]] float frequency_hz() const { return frequency_hz_; }

 private:
  const Kernels* kernels_ = nullptr;
  float frequency_hz_ = 0;

  // With w as the frequency in radians per sample, these are exp(-i w l) for the lanes l = 0 to 3,
  // exp(-4 i w), and exp(16 i w).
  FourPhasors lane_turns_;
  Phasor four_back_;
  Phasor sixteen_on_;
};

}  // namespace dtmf
