// How much something looks like a key, in points. No one trait decides: a clean pair may be short
// and off frequency, and a dirty one must be exact, long and sharply switched.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>

#include "base/four.h"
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
        const float from = traits[trait].marks[step];
        const float to = traits[trait].marks[step + 1];
        least_[step][trait] = std::min(from, to);
        most_[step][trait] = std::max(from, to);
        per_unit_[step][trait] = points[trait][step] / (to - from);
        needed_ += per_unit_[step][trait] * from;
      }
    }
  }

  // The points beyond those needed, which is negative if some are missing. Only the first
  // `kWeighed` traits may have points.
  template <size_t kWeighed = kTraits>
  [[nodiscard]] float margin(const Traits& traits) const {
    Row values{};
    std::ranges::copy(traits, values.begin());
    Four earned{};
    for (size_t first = 0; first < kWeighed; first += 4) {
      Four four{};
      for (size_t step = 0; step < threshold::kSteps; ++step) {
        four += load(per_unit_[step], first) *
                smaller(larger(load(values, first), load(least_[step], first)),
                        load(most_[step], first));
      }
      earned += four;
    }
    return sum_of(earned) - needed_;
  }

 private:
  using Row = std::array<float, (kTraits + 3) / 4 * 4>;

  std::array<Row, threshold::kSteps> least_{};
  std::array<Row, threshold::kSteps> most_{};
  std::array<Row, threshold::kSteps> per_unit_{};
  float needed_;
};

using PairScale = Scale<threshold::kPairTraits.size()>;
using GapScale = Scale<threshold::kGapTraits.size()>;

// Which pairs a search is after: keys, or all that may give a key away.
enum class Quarry { kKeys, kSuspects };

// Sees everything that is weighed. The fit gathers its examples so.
class Observer {
 public:
  virtual ~Observer() = default;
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
  Observer* observer = nullptr;
};

inline constexpr Evidence kFittedEvidence;

}  // namespace dtmf
