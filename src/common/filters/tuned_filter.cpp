#include "common/filters/tuned_filter.h"

#include <span>

namespace dtmf {

TunedFilter::TunedFilter(float frequency_hz) : frequency_hz_(frequency_hz) {
  const Phasor back = Phasor::unit(-static_cast<float>(kTwoPi) * frequency_hz / kAnalysisRateHz);
  const Phasor twice = back * back;
  const Phasor thrice = twice * back;
  lane_turns_ = {Four{1, back.real, twice.real, thrice.real},
                 Four{0, back.imag, twice.imag, thrice.imag}};
  four_back_ = twice * twice;
  step_ = four_back_.to_the(kSpectrumAlignment / 4).conjugate();
}

TunedFilter::Output TunedFilter::run(const History& history, Samples start, Samples length) const {
  const std::span<const float> weights =
      length == kLongSpectrumLength
          ? std::span<const float>(hann_window<float, kLongSpectrumLength>())
          : hann_window<float, 2 * kLongSpectrumLength>();
  using Lanes = std::array<float, kSpectrumAlignment>;
  Lanes last{};
  Lanes before_last{};
  Lanes energy{};
  const float coefficient = 2 * step_.real;
  for (Samples first = 0; first < length; first += kSpectrumAlignment) {
    const int16_t* samples = history.at(start + first);
    // Left as a loop, it is vectorised whole.
#pragma GCC unroll 1
    for (int lane = 0; lane < kSpectrumAlignment; ++lane) {
      const float sample = static_cast<float>(samples[lane]) * weights[first + lane];
      const float next = sample - before_last[lane] + coefficient * last[lane];
      before_last[lane] = last[lane];
      last[lane] = next;
      energy[lane] += sample * sample;
    }
  }
  FourPhasors sum;
  Four energies{};
  for (int first = kSpectrumAlignment - 4; first >= 0; first -= 4) {
    sum = sum * four_back_;
    sum +=
        {load(last, first) * step_.real - load(before_last, first), load(last, first) * step_.imag};
    energies += load(energy, first);
  }
  return {(sum * lane_turns_).sum(), sum_of(energies) * static_cast<float>(length) / 3};
}

}  // namespace dtmf
