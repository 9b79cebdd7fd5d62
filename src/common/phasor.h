// Complex arithmetic without the checks for infinities that make std::complex slow.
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

  static Phasor unit(float radians) { return {std::cos(radians), std::sin(radians)}; }

  // The same for up to a turn either way, to 1e-5 within half a turn: a series, and three
  // doublings.
  static Phasor near_unit(float radians) {
    const float x = radians / 8;
    const float x2 = x * x;
    Phasor value{1 + x2 * (-1.F / 2 + x2 * (1.F / 24 - x2 * (1.F / 720))),
                 x * (1 + x2 * (-1.F / 6 + x2 * (1.F / 120 - x2 * (1.F / 5040))))};
    for (int doubling = 0; doubling < 3; ++doubling) value = value * value;
    return value;
  }

  [[nodiscard]] Phasor to_the(int exponent) const {
    Phasor result{1, 0};
    for (Phasor square = *this; exponent > 0; exponent /= 2, square = square * square) {
      if (exponent % 2 != 0) result = result * square;
    }
    return result;
  }

  [[nodiscard]] float power() const { return real * real + imag * imag; }
  [[nodiscard]] Phasor conjugate() const { return {real, -imag}; }

  // std::atan2 to 1e-5, in a quarter of its time: a minimax polynomial over one octant.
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
