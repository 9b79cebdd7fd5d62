// Complex arithmetic without the checks for infinities that make std::complex slow.
#pragma once

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace dtmf {

struct Phasor {
  float real = 0;
  float imag = 0;

  static Phasor unit(float radians) { return {std::cos(radians), std::sin(radians)}; }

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

}  // namespace dtmf
