// The window is split into sixteen subsequences, each of which takes every sixteenth sample, so
// that their Goertzel recurrences can run side by side. The kernels call them phases, as in
// "polyphase". The top of kernels_highway.cpp derives this split.

#include "common/filters/tuned_filter.h"

namespace dtmf {

TunedFilter::TunedFilter(float frequency_hz, const Kernels& kernels)
    : kernels_(&kernels), frequency_hz_(frequency_hz) {
  const Phasor back = Phasor::unit(-static_cast<float>(kTwoPi) * frequency_hz / kAnalysisRateHz);
  const Phasor twice = back * back;
  const Phasor thrice = twice * back;
  lane_turns_ = {Four{1, back.real, twice.real, thrice.real},
                 Four{0, back.imag, twice.imag, thrice.imag}};
  four_back_ = twice * twice;
  sixteen_on_ = four_back_.to_the(PhaseStates::kPhases / 4).conjugate();
}

Phasor TunedFilter::run(const History& history, Samples start) const {
  PhaseStates states;
  kernels_->phase_run(history, start, 2 * sixteen_on_.real, states);

  // The output of subsequence l is last * exp(16 i w) - before_last, and it must be turned by
  // exp(-i w l) before they are all added. Horner's rule turns each group of four, and lane_turns_
  // then turns the members of a group.
  FourPhasors sum;
  for (int first = PhaseStates::kPhases - 4; first >= 0; first -= 4) {
    const Four last = load(states.last, first);
    sum = sum * four_back_;
    sum += {last * sixteen_on_.real - load(states.before_last, first), last * sixteen_on_.imag};
  }
  return (sum * lane_turns_).sum();
}

}  // namespace dtmf
