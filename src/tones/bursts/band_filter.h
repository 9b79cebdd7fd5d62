// Reads the amplitude and the phase of a narrow band, one 32 ms window at a time. The band is about
// 60 Hz wide, so it holds a modulated tone or a close pair of sines whole.
#pragma once

#include <cmath>

#include "common/filters/tuned_filter.h"
#include "tones/bursts/analysis.h"

namespace dtmf::tones {

class BandFilter {
 public:
  BandFilter() = default;
  BandFilter(float centre_hz, const Kernels& kernels) : filter_(centre_hz, kernels) {
    const float turns = centre_hz * kToneHop / kAnalysisRateHz;
    turn_per_hop_ = Phasor::near_unit(static_cast<float>(kTwoPi) * (turns - std::round(turns)));
  }

  [[nodiscard]] float centre_hz() const { return filter_.frequency_hz(); }

  // The output for the window around `centre`. Its magnitude is the peak amplitude of the tone.
  [[nodiscard]] Phasor read(const History& history, Samples centre) const {
    return filter_.run(history, centre - kToneWindow / 2);
  }

  // The frequency of the tone, from how far its phase has turned between two outputs a hop apart.
  [[nodiscard]] float pitch_hz(Phasor earlier, Phasor later) const {
    constexpr float kRadiansPerHz = static_cast<float>(kTwoPi) * kToneHop / kAnalysisRateHz;
    return centre_hz() + (later * (earlier * turn_per_hop_).conjugate()).radians() / kRadiansPerHz;
  }

 private:
  TunedFilter filter_;
  Phasor turn_per_hop_;  // of a tone at the centre of the band
};

inline float magnitude_of(Phasor output) { return std::sqrt(output.power()); }

}  // namespace dtmf::tones
