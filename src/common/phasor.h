// A complex number for the outputs of the Goertzel filters.
//
// It stands in for std::complex<float>, whose multiplication is slow because it must check for
// infinities. Multiplying by a unit phasor is called a "turn" in this project.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

#include "common/four.h"

namespace dtmf {

struct Phasor {
  float real = 0;
  float imag = 0;

  // The unit phasor exp(i radians).
  static Phasor unit(float radians) { return {std::cos(radians), std::sin(radians)}; }

  // A faster unit() for angles between -2 pi and 2 pi. It is accurate to 1e-5 between -pi and pi.
  // It sums the Taylor series for an eighth of the angle, and then squares the result three times.
  static Phasor near_unit(float radians) {
    const float x = radians / 8;
    const float x2 = x * x;
    Phasor value{1 + x2 * (-1.F / 2 + x2 * (1.F / 24 - x2 * (1.F / 720))),
                 x * (1 + x2 * (-1.F / 6 + x2 * (1.F / 120 - x2 * (1.F / 5040))))};
    for (int doubling = 0; doubling < 3; ++doubling) value = value * value;
    return value;
  }

  // This phasor raised to a power that is not negative.
  [[nodiscard]] Phasor to_the(int exponent) const {
    Phasor result{1, 0};
    for (Phasor square = *this; exponent > 0; exponent /= 2, square = square * square) {
      if (exponent % 2 != 0) result = result * square;
    }
    return result;
  }

  [[nodiscard]] float power() const { return real * real + imag * imag; }
  [[nodiscard]] Phasor conjugate() const { return {real, -imag}; }

  // The phasor's angle, accurate to 1e-5, in a quarter of the time that std::atan2 takes. A minimax
  // polynomial gives the arctangent in the first octant, and symmetry gives the other octants.
  [[nodiscard]] float radians() const {
    constexpr float kPi = std::numbers::pi_v<float>;
    const float across = std::abs(real);
    const float up = std::abs(imag);
    const float x =
        std::min(across, up) / std::max({across, up, std::numeric_limits<float>::min()});
    const float x2 = x * x;
    float angle = x * (0.999866F +
                       x2 * (-0.3302995F + x2 * (0.180141F + x2 * (-0.085133F + x2 * 0.0208351F))));
    if (up > across) angle = kPi / 2 - angle;
    if (real < 0) angle = kPi - angle;
    return std::copysign(angle, imag);
  }

  Phasor& operator+=(Phasor other) { return *this = {real + other.real, imag + other.imag}; }
  friend Phasor operator-(Phasor a, Phasor b) { return {a.real - b.real, a.imag - b.imag}; }
  friend Phasor operator*(Phasor a, float scale) { return {a.real * scale, a.imag * scale}; }
  friend Phasor operator*(Phasor a, Phasor b) {
    return {a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real};
  }
};

// Four phasors side by side, one in each lane.
struct FourPhasors {
  Four real{};
  Four imag{};

  [[nodiscard]] Phasor sum() const { return {sum_of(real), sum_of(imag)}; }
  [[nodiscard]] FourPhasors conjugate() const { return {real, -imag}; }

  FourPhasors& operator+=(FourPhasors other) {
    return *this = {real + other.real, imag + other.imag};
  }
  friend FourPhasors operator*(FourPhasors a, FourPhasors b) {
    return {a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real};
  }
  friend FourPhasors operator*(FourPhasors a, Phasor b) {
    return a * FourPhasors{Four{} + b.real, Four{} + b.imag};
  }
};

}  // namespace dtmf
