// The Goertzel filter as the textbooks give it: the reference for every faster form.
#pragma once

#include <cmath>
#include <complex>

#include "common/units.h"

namespace dtmf {

class Goertzel {
 public:
  Goertzel(double frequency_hz, double rate_hz)
      : radians_per_sample_(kTwoPi * frequency_hz / rate_hz),
        coefficient_(2 * std::cos(radians_per_sample_)),
        turn_(std::polar(1.0, radians_per_sample_)) {}

  void push(double sample) {
    const double next = sample - before_last_ + coefficient_ * last_;
    before_last_ = last_;
    last_ = next;
  }

  // |X|^2 of the samples pushed so far.
  [[nodiscard]] double power() const {
    return last_ * last_ + before_last_ * before_last_ - coefficient_ * last_ * before_last_;
  }

  // X, with its phase counted from the sample after the last. On a DFT bin, that is the bin.
  [[nodiscard]] std::complex<double> output() const { return turn_ * last_ - before_last_; }

  // What output() is multiplied by to count its phase from the first of `length` samples.
  [[nodiscard]] std::complex<double> turn_to_start(int length) const {
    return std::polar(1.0, -radians_per_sample_ * length);
  }

 private:
  double radians_per_sample_;
  double coefficient_;
  std::complex<double> turn_;
  double last_ = 0;
  double before_last_ = 0;
};

}  // namespace dtmf
