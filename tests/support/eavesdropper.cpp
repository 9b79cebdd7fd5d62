#include "eavesdropper.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>

#include "tape.h"

namespace support {
namespace {

// The energy that a least-squares fit of the key's two sines explains.
double explained_by(char key, std::span<const int16_t> samples) {
  std::array<std::array<double, 5>, 4> equations{};
  for (size_t n = 0; n < samples.size(); ++n) {
    if (samples[n] == 0) continue;
    const double radians = 2 * std::numbers::pi * static_cast<double>(n) / 8000;
    const std::array<double, 5> terms{
        std::cos(low_hz(key) * radians), std::sin(low_hz(key) * radians),
        std::cos(high_hz(key) * radians), std::sin(high_hz(key) * radians),
        static_cast<double>(samples[n])};
    for (size_t row = 0; row < 4; ++row) {
      for (size_t column = 0; column < 5; ++column)
        equations[row][column] += terms[row] * terms[column];
    }
  }
  double energy = 0;
  for (size_t row = 0; row < 4; ++row) {
    const double pivot = equations[row][row] + 1e-9;
    energy += equations[row][4] * equations[row][4] / pivot;
    for (size_t below = row + 1; below < 4; ++below) {
      const double factor = equations[below][row] / pivot;
      for (size_t column = row; column < 5; ++column)
        equations[below][column] -= factor * equations[row][column];
    }
  }
  return energy;
}

}  // namespace

std::optional<char> best_fitting_key(std::span<const int16_t> samples) {
  if (std::ranges::count(samples, 0) == std::ssize(samples)) return std::nullopt;
  return std::ranges::max(kAllKeys, {}, [samples](char key) { return explained_by(key, samples); });
}

}  // namespace support
