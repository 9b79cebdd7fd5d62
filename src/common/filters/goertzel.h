// The textbook Goertzel filter, in double precision. It is the reference against which the vector
// kernels are tested, and the scalar kernels are built from it.
//
// For a frequency of w radians per sample, it runs this recurrence over the samples x[0..N-1]:
//
//   s[n] = x[n] + 2 cos(w) s[n - 1] - s[n - 2]
//
// The last two states then give the Fourier transform of the samples at that frequency:
//
//   X(w) = sum over n of x[n] exp(-i w n) = exp(-i w N) (exp(i w) s[N - 1] - s[N - 2])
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

  // X without the factor exp(-i w N), so its phase is counted from the sample after the last. At
  // the frequency of a DFT bin that factor is 1.
  [[nodiscard]] std::complex<double> output() const { return turn_ * last_ - before_last_; }

  // The factor exp(-i w N), for N = `length`.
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
