// The classic receiver's tests. Failing one refuses a pair whatever its other evidence.
// The sixth, the digit decoder, needs the audio itself and is in digit_decoder.h.
#pragma once

#include <algorithm>
#include <cmath>

#include "common/settings.h"
#include "keys/features/measurement.h"
#include "keys/features/spectral_context.h"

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
inline bool total_energy_is_accounted_for(const SpectralContext& around, float switch_db = 0) {
  // With ten times their power arriving beside them, the tones are part of that sound. If they come
  // out of quiet and go back to it, all that sounded with them was switched with them, and they
  // must be most of it, bass and all. A buzzer's harmonics are not.
  constexpr float kMinMarginDb = -10;
  return switch_db >= kCleanDb ? std::min(around.energy_margin_db, around.bass_margin_db) >= 0
                               : around.energy_margin_db >= kMinMarginDb;
}

// Noise that happens to be loud in two filters is no pair, however well it fits a keypad.
inline bool holds_a_sine(const TonePair& tones) {
  return std::max(tones.low.phase_steadiness_db, tones.high.phase_steadiness_db) >= kSteadyDb / 2;
}

inline bool second_harmonic_is_weak(const SpectralContext& around) {
  // Distortion can raise one this far, but both mean two notes or a voice.
  constexpr float kMinSecondHarmonicMarginDb = 6;
  return around.second_harmonic_margin.greater_db() >= kMinSecondHarmonicMarginDb;
}

// The second harmonic test, for a note whose own second harmonic is the high tone.
inline bool is_no_octave(const TonePair& tones) {
  // A key within Q.24's 1.8 % is at least 0.55 % from an octave.
  constexpr float kOctaveMismatchPercent = 0.1F;
  const float octaves = tones.high.frequency_hz / (2 * tones.low.frequency_hz);
  return 100 * std::abs(octaves - 1) > kOctaveMismatchPercent;
}

// The second harmonic test, carried to all the harmonics that a voice has.
inline bool harmonic_series_is_absent(const SpectralContext& around) {
  // A steady vowel scores over 0.9. A key in speech or through a clipper seldom reaches 0.7.
  constexpr float kMaxHarmonicSeries = 0.8F;
  return around.harmonic_series <= kMaxHarmonicSeries;
}

}  // namespace dtmf
