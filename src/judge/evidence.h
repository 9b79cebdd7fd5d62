// How much a pair of tones looks like a key, in points. No one trait decides: a clean pair may be
// short and off frequency, and a dirty one must be exact, long and sharply switched.
#pragma once

#include <algorithm>

#include "base/thresholds.h"
#include "measure/measurement.h"
#include "measure/surroundings.h"

namespace dtmf {

constexpr float points_for(float value, threshold::Ramp ramp) {
  return ramp.points * std::clamp((value - ramp.none) / (ramp.full - ramp.none), 0.F, 1.F);
}

inline float points_for_tones(const TonePair& tones, float length_ms) {
  using namespace threshold;
  const auto [better_offset, worse_offset] =
      std::minmax(tones.low.offset_percent, tones.high.offset_percent);
  const auto [worse_steadiness, better_steadiness] =
      std::minmax(tones.low.steadiness_db, tones.high.steadiness_db);
  return points_for(worse_offset, kWorseOffsetPercent) +
         points_for(worse_offset, kWorseOffsetFinePercent) +
         points_for(better_offset, kBetterOffsetPercent) +
         points_for(std::abs(tones.low.level_dbm0 - tones.high.level_dbm0), kTwistDb) +
         points_for(worse_steadiness, kWorseSteadinessDb) +
         points_for(better_steadiness, kBetterSteadinessFineDb) +
         points_for(better_steadiness, kBetterSteadinessDb) + points_for(length_ms, kLengthMs);
}

inline float points_for_rise(Step rise) {
  return points_for(rise.lesser_db(), threshold::kLesserRiseDb) +
         points_for(rise.greater_db(), threshold::kGreaterRiseDb);
}

inline float points_for_fall(Step fall) {
  return points_for(fall.lesser_db(), threshold::kLesserFallDb) +
         points_for(fall.lesser_db(), threshold::kLesserFallFineDb) +
         points_for(fall.greater_db(), threshold::kGreaterFallDb);
}

inline float points_for_surroundings(const Surroundings& around) {
  return points_for(around.purity_db, threshold::kPurityDb) +
         points_for(around.energy_margin_db, threshold::kEnergyMarginDb) +
         points_for(around.second_harmonic_margin.lesser_db(), threshold::kSecondHarmonicMarginDb) +
         points_for(around.harmonic_series, threshold::kHarmonicSeries);
}

}  // namespace dtmf
