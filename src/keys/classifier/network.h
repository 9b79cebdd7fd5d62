// Inference for the detector's neural networks, which all have the same form: one hidden layer of
// 24 softsign units, and one linear output called the score.
//
//   unit[j] = bias[j] + sum over i of weight[i][j] * feature[i]
//   score   = output_bias + sum over j of output_weight[j] * unit[j] / (1 + |unit[j]|)
//
// Each network answers a yes-or-no question, and its score is roughly the natural logarithm of the
// odds of "yes". Training keeps all weights but the biases non-negative. The networks are therefore
// monotonic: a better value of any feature can never lower the score.
#pragma once

#include <array>
#include <cassert>
#include <cstring>
#include <span>

#include "common/four.h"

namespace dtmf {

constexpr size_t kHiddenUnits = 24;

// One network's parameters, as rows of kHiddenUnits values: a row of weights for each feature, a
// row of biases and a row of output weights. One more value follows, which is the output bias.
using Weights = std::span<const float>;

// Returns the score for a vector of normalised features (see feature.h).
inline float evaluate(std::span<const float> features, Weights weights) {
  const size_t bias_row = features.size();
  const size_t output_row = bias_row + 1;
  assert(weights.size() == (output_row + 1) * kHiddenUnits + 1);

  // The hidden units are computed in groups of four.
  const auto weights_at = [weights](size_t row, size_t group) {
    Four four;
    std::memcpy(&four, &weights[row * kHiddenUnits + 4 * group], sizeof four);
    return four;
  };
  std::array<Four, kHiddenUnits / 4> units;
  for (size_t group = 0; group < units.size(); ++group) units[group] = weights_at(bias_row, group);
  for (size_t feature = 0; feature < features.size(); ++feature) {
    for (size_t group = 0; group < units.size(); ++group)
      units[group] += weights_at(feature, group) * features[feature];
  }
  Four score{};
  for (size_t group = 0; group < units.size(); ++group) {
    const Four magnitude = larger(units[group], -units[group]);
    score += weights_at(output_row, group) * units[group] / (1 + magnitude);
  }
  return sum_of(score) + weights.back();
}

}  // namespace dtmf
