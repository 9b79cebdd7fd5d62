// How much something looks like a key, in points. No one trait decides: a clean pair may be short
// and off frequency, and a dirty one must be exact, long and sharply switched.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "base/thresholds.h"
#include "judge/traits.h"

namespace dtmf {

// One column of a table in thresholds.h, laid out so that adding it up vectorises.
template <size_t kTraits>
class Scale {
 public:
  using Traits = std::array<float, kTraits>;
  using Points = std::array<threshold::StepPoints, kTraits>;

  constexpr Scale(const std::array<threshold::Trait, kTraits>& traits, const Points& points,
                  float needed)
      : needed_(needed) {
    for (size_t step = 0; step < threshold::kSteps; ++step) {
      for (size_t trait = 0; trait < kTraits; ++trait) {
        from_[step][trait] = traits[trait].marks[step];
        per_unit_[step][trait] = 1 / (traits[trait].marks[step + 1] - traits[trait].marks[step]);
        points_[step][trait] = points[trait][step];
      }
    }
  }

  // The points beyond those needed, which is negative if some are missing.
  [[nodiscard]] float margin(const Traits& traits) const {
    Traits earned{};
    for (size_t step = 0; step < threshold::kSteps; ++step) {
      for (size_t trait = 0; trait < kTraits; ++trait) {
        const float part = (traits[trait] - from_[step][trait]) * per_unit_[step][trait];
        const float above_zero = part > 0 ? part : 0;
        earned[trait] += points_[step][trait] * (above_zero < 1 ? above_zero : 1);
      }
    }
    float sum = -needed_;
    for (const float points : earned) sum += points;
    return sum;
  }

 private:
  std::array<Traits, threshold::kSteps> from_{};
  std::array<Traits, threshold::kSteps> per_unit_{};
  std::array<Traits, threshold::kSteps> points_{};
  float needed_;
};

using PairScale = Scale<threshold::kPairTraits.size()>;
using GapScale = Scale<threshold::kGapTraits.size()>;

// Which pairs a search is after: keys, or all that may give a key away.
enum class Quarry { kKeys, kSuspects };

// Sees everything that is weighed. The fit gathers its examples so.
class Witness {
 public:
  virtual ~Witness() = default;
  virtual void on_pair(Quarry quarry, Key key, const Burst& burst, Samples now,
                       const PairTraits& traits, bool passes_tests) = 0;
  virtual void on_gap(Key key, Samples start, Samples end, const GapTraits& traits) = 0;
};

// The sieve weighs a pair's shape alone, to spare the survey of one that will not pass.
struct PairScales {
  PairScale sieve;
  PairScale full;
};

struct Evidence {
  PairScales key{
      {threshold::kPairTraits, threshold::kKeySievePoints, threshold::kKeySievePointsNeeded},
      {threshold::kPairTraits, threshold::kKeyPoints, threshold::kKeyPointsNeeded}};
  PairScales suspect{
      {threshold::kPairTraits, threshold::kSuspectSievePoints,
       threshold::kSuspectSievePointsNeeded},
      {threshold::kPairTraits, threshold::kSuspectPoints, threshold::kSuspectPointsNeeded}};
  GapScale repeat{threshold::kGapTraits, threshold::kRepeatPoints, threshold::kRepeatPointsNeeded};
  Witness* witness = nullptr;
};

inline constexpr Evidence kFittedEvidence;

}  // namespace dtmf
