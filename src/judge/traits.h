// The numbers that evidence is read from. Their order is that of the tables in thresholds.h.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "base/thresholds.h"
#include "measure/gap.h"
#include "measure/measurement.h"
#include "measure/surroundings.h"

namespace dtmf {

using PairTraits = std::array<float, threshold::kPairTraits.size()>;
using GapTraits = std::array<float, threshold::kGapTraits.size()>;

// What is known of a pair before its surroundings are.
struct Shape {
  TonePair tones;
  Samples length = 0;
  Samples measured_length = 0;
  Edge rise;
  Edge fall;
  float level_drift_db = 0;
};

inline PairTraits traits_of(const Shape& shape, const Surroundings& around) {
  const auto& [low, high] = shape.tones;
  return {std::max(low.offset_percent, high.offset_percent),
          std::min(low.offset_percent, high.offset_percent),
          std::abs(low.level_dbm0 - high.level_dbm0),
          std::min(low.steadiness_db, high.steadiness_db),
          std::max(low.steadiness_db, high.steadiness_db),
          std::min(low.phase_steadiness_db, high.phase_steadiness_db),
          std::max(low.phase_steadiness_db, high.phase_steadiness_db),
          to_ms(shape.length),
          to_ms(shape.measured_length),
          shape.rise.lesser_db(),
          shape.rise.greater_db(),
          shape.fall.lesser_db(),
          shape.fall.greater_db(),
          shape.rise.skew_ms,
          shape.fall.skew_ms,
          shape.level_drift_db,
          around.purity_db,
          around.energy_margin_db,
          around.new_share_db,
          around.second_harmonic_margin.lesser_db(),
          around.harmonic_series,
          around.peakiness_db,
          around.wobble_db};
}

inline GapTraits traits_of(const Gap& gap) {
  return {gap.fall.lesser_db(),
          gap.fall.greater_db(),
          gap.rise.lesser_db(),
          gap.rise.greater_db(),
          gap.phase_mismatch,
          gap.level_change_db,
          gap.share_drop_db,
          gap.over_background_db,
          to_ms(gap.both_down),
          gap.length_ratio,
          static_cast<float>(gap.earlier_dips)};
}

}  // namespace dtmf
