// Features, which are the inputs of the neural networks.
//
// Each network has a table of features. A row of the table holds all that there is to know about
// one feature: its name, its knots and how it is computed. normalised_features() turns a table and
// a set of measurements into the vector that evaluate(), in network.h, takes.
//
// The trained weights are valid only for the tables that they were trained with. After any change
// to a table, run `tools/dev train`.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "common/four.h"

namespace dtmf {

constexpr size_t kKnotCount = 4;

// One input of a network, computed from a struct of measurements.
//
// The raw value is mapped to 0..1 by linear interpolation between four knots, which give 0, 1/3,
// 2/3 and 1. The knots are ordered from the value that least favours the answer "yes" to the value
// that most favours it, so they descend where a smaller value is better. Values beyond the outer
// knots, infinities included, are clamped.
template <typename Measurements>
struct Feature {
  const char* name;
  std::array<float, kKnotCount> knots;
  float (*compute)(const Measurements&);
};

// Applies the knots of a table of `kCount` features to their raw values, four features at a time.
template <size_t kCount>
class Normaliser {
 public:
  // One value for each feature, padded to a multiple of four.
  using Padded = std::array<float, (kCount + 3) / 4 * 4>;

  template <typename Measurements>
  explicit constexpr Normaliser(const std::array<Feature<Measurements>, kCount>& features) {
    for (size_t feature = 0; feature < kCount; ++feature) {
      const auto& knots = features[feature].knots;
      for (size_t segment = 0; segment < kSegmentCount; ++segment) {
        segment_start_[segment][feature] = knots[segment];
        inverse_width_[segment][feature] = 1 / (knots[segment + 1] - knots[segment]);
      }
    }
  }

  // With raw value x and knots k, the result is the mean over the three segments s of
  //
  //   clamp((x - k[s]) / (k[s + 1] - k[s]), 0, 1)
  [[nodiscard]] std::array<float, kCount> normalise(Padded values) const {
    for (size_t first = 0; first < values.size(); first += 4) {
      Four normalised{};
      for (size_t segment = 0; segment < kSegmentCount; ++segment) {
        const Four fraction = (load(values, first) - load(segment_start_[segment], first)) *
                              load(inverse_width_[segment], first);
        normalised += smaller(larger(fraction, Four{}), Four{} + 1) * (1.F / kSegmentCount);
      }
      std::memcpy(&values[first], &normalised, sizeof normalised);
    }
    std::array<float, kCount> unpadded;
    std::copy_n(values.begin(), kCount, unpadded.begin());
    return unpadded;
  }

 private:
  static constexpr size_t kSegmentCount = kKnotCount - 1;

  std::array<Padded, kSegmentCount> segment_start_{};
  std::array<Padded, kSegmentCount> inverse_width_{};
};

// Computes and normalises every feature of the table `kFeatures`, in the table's order. The table
// is a template argument so that the compiler can inline each feature's computation.
template <const auto& kFeatures, typename Measurements>
std::array<float, kFeatures.size()> normalised_features(const Measurements& measurements) {
  static constexpr Normaliser kNormaliser(kFeatures);
  return [&]<size_t... kIndex>(std::index_sequence<kIndex...>) {
    return kNormaliser.normalise({kFeatures[kIndex].compute(measurements)...});
  }
  (std::make_index_sequence<kFeatures.size()>());
}

}  // namespace dtmf
