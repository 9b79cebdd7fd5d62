#include "mask/fragment.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numeric>
#include <span>

#include "base/keypad.h"
#include "base/phasor.h"
#include "base/thresholds.h"

namespace dtmf {
namespace {

constexpr int kShortestFragment = to_samples(500us);
constexpr int kLongestFragment = to_samples(28ms);
constexpr int kBeside = to_samples(8ms);

// From the cut, going into the audio. A sine backwards is the same sine.
using Excerpt = std::array<float, kLongestFragment + kBeside>;
using Wave = std::array<float, kLongestFragment>;

float dot(std::span<const float> a, std::span<const float> b) {
  return std::inner_product(a.begin(), a.end(), b.begin(), 0.F);
}

// Least squares, by Gram-Schmidt over the key's two sines and two cosines.
float energy_explained(std::span<const float> samples, Key key) {
  std::array<Wave, 4> waves;
  for (size_t tone = 0; tone < 2; ++tone) {
    const float hz = kNominalHz[tone == 0 ? key.low_filter() : key.high_filter()];
    const Phasor turn = Phasor::unit(static_cast<float>(kTwoPi) * hz / kAnalysisRateHz);
    Phasor now{1, 0};
    for (size_t n = 0; n < samples.size(); ++n, now = now * turn) {
      waves[2 * tone][n] = now.real;
      waves[2 * tone + 1][n] = now.imag;
    }
  }
  float explained = 0;
  for (size_t i = 0; i < waves.size(); ++i) {
    const auto wave = std::span(waves[i]).first(samples.size());
    for (size_t earlier = 0; earlier < i; ++earlier) {
      const float shared = dot(wave, waves[earlier]);
      for (size_t n = 0; n < wave.size(); ++n) wave[n] -= shared * waves[earlier][n];
    }
    const float scale = 1 / std::sqrt(dot(wave, wave) + kTinyPower);
    for (float& value : wave) value *= scale;
    const float along = dot(wave, samples);
    explained += along * along;
  }
  return explained;
}

std::optional<int> fragment_length(const Excerpt& excerpt) {
  std::array<float, std::tuple_size_v<Excerpt> + 1> energy_before{};
  for (size_t n = 0; n < excerpt.size(); ++n)
    energy_before[n + 1] = energy_before[n] + excerpt[n] * excerpt[n];

  // The fragment ends where the power drops most.
  int length = 0;
  float greatest_drop = threshold::kFragmentPowerRatio;
  for (int n = kShortestFragment; n <= kLongestFragment; ++n) {
    const float beside = (energy_before[n + kBeside] - energy_before[n]) / kBeside;
    const float drop = energy_before[n] / static_cast<float>(n) / (beside + 1);
    if (drop > greatest_drop) {
      greatest_drop = drop;
      length = n;
    }
  }
  if (length == 0) return std::nullopt;

  // Over a longer stretch, a key that is off nominal would drift away from the fit.
  // Resampling rounds off its edge.
  const auto fitted =
      std::span(excerpt).first(std::clamp(length - kShortestFragment, kShortestFragment, kBeside));
  for (int index = 0; index < kKeyCount; ++index) {
    if (energy_explained(fitted, Key{index}) > dot(fitted, fitted) * threshold::kFragmentShare)
      return length + to_samples(2ms);
  }
  return std::nullopt;
}

}  // namespace

std::optional<Samples> end_of_opening_fragment(const History& history) {
  Excerpt excerpt;
  for (size_t n = 0; n < excerpt.size(); ++n) excerpt[n] = *history.at(static_cast<Samples>(n));
  return fragment_length(excerpt);
}

std::optional<Samples> start_of_closing_fragment(const History& history) {
  Excerpt excerpt;
  for (size_t n = 0; n < excerpt.size(); ++n)
    excerpt[n] = *history.at(history.end() - 1 - static_cast<Samples>(n));
  const std::optional<int> length = fragment_length(excerpt);
  return length ? std::optional(history.end() - *length) : std::nullopt;
}

}  // namespace dtmf
