// Complex arithmetic without the checks for infinities that make std::complex slow.
#pragma once

#include <cmath>

namespace dtmf {

struct Phasor {
  float real = 0;
  float imag = 0;

  static Phasor unit(float radians) { return {std::cos(radians), std::sin(radians)}; }

  [[nodiscard]] float power() const { return real * real + imag * imag; }
  [[nodiscard]] float radians() const { return std::atan2(imag, real); }
  [[nodiscard]] Phasor conjugate() const { return {real, -imag}; }

  Phasor& operator+=(Phasor other) { return *this = {real + other.real, imag + other.imag}; }
  friend Phasor operator*(Phasor a, float scale) { return {a.real * scale, a.imag * scale}; }
  friend Phasor operator*(Phasor a, Phasor b) {
    return {a.real * b.real - a.imag * b.imag, a.real * b.imag + a.imag * b.real};
  }
};

}  // namespace dtmf
