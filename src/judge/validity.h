// The classic receiver's tests. Failing one refuses a pair whatever its other evidence.
// The sixth, the digit decoder, needs the audio itself and is in digit_decoder.h.
#pragma once

#include <algorithm>
#include <cmath>

#include "base/settings.h"
#include "base/thresholds.h"
#include "measure/measurement.h"
#include "measure/surroundings.h"

namespace dtmf {

inline bool magnitude_is_enough(const TonePair& tones, const Limits& limits) {
  return std::min(tones.low.level_dbm0, tones.high.level_dbm0) > limits.min_level_dbm0;
}

inline bool twist_is_within(const TonePair& tones, const Limits& limits) {
  const float twist_db = tones.high.level_dbm0 - tones.low.level_dbm0;
  return twist_db <= limits.max_high_twist_db && -twist_db <= limits.max_low_twist_db;
}

inline bool frequency_offset_is_within(const TonePair& tones, const Limits& limits) {
  return std::max(tones.low.offset_percent, tones.high.offset_percent) <=
         limits.frequency_tolerance_percent;
}

// `switch_db` is the lesser of the pair's rise and fall.
inline bool total_energy_is_accounted_for(const Surroundings& around, float switch_db = 0) {
  return around.energy_margin_db >= (switch_db >= threshold::kSwitchedInQuietDb
                                         ? threshold::kMinSwitchedEnergyMarginDb
                                         : threshold::kMinEnergyMarginDb);
}

inline bool second_harmonic_is_weak(const Surroundings& around) {
  return around.second_harmonic_margin.greater_db() >= threshold::kMinSecondHarmonicMarginDb;
}

// The second harmonic test, for a note whose own second harmonic is the high tone.
inline bool is_no_octave(const TonePair& tones) {
  const float octaves = tones.high.frequency_hz / (2 * tones.low.frequency_hz);
  return 100 * std::abs(octaves - 1) > threshold::kOctaveMismatchPercent;
}

// The second harmonic test, carried to all the harmonics that a voice has.
inline bool harmonic_series_is_absent(const Surroundings& around) {
  return around.harmonic_series <= threshold::kMaxHarmonicSeries;
}

}  // namespace dtmf
