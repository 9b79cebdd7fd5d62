// The validity tests of a classic DTMF receiver: magnitude, twist, frequency offset, total energy
// and second harmonic. The sixth test, the digit decoder, needs the audio itself and is in
// digit_decoder.h.
//
// Each function returns true if the pair passes. A pair that fails any test is rejected, whatever
// score the network gives it. The first three tests apply the user's limits. The others are much
// more lenient than in a classic receiver, because here they need only stop what is certainly not a
// key; the network decides the doubtful cases.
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

// The total energy test compares the tones with the other sound that arrived at the same moment.
// `lesser_edge_db` is the lesser of the pair's rise and its fall.
inline bool total_energy_is_accounted_for(const SpectralContext& spectral,
                                          float lesser_edge_db = 0) {
  // A pair that rises and falls by this much came out of silence and went back to it. Whatever
  // sounded with it was then switched with it, and belongs to the same source. If that source is a
  // keypad, the tones outweigh the rest, bass included. A buzzer's two harmonics do not.
  constexpr float kOutOfSilenceDb = 30;
  constexpr float kOutOfSilenceMinMarginDb = 0;
  if (lesser_edge_db >= kOutOfSilenceDb)
    return std::min(spectral.energy_margin_db, spectral.bass_margin_db) >= kOutOfSilenceMinMarginDb;

  // Amid other sound, a word may begin together with a key. But if ten times the power of the tones
  // arrives with them, they are only a part of that sound.
  constexpr float kMinMarginDb = -10;
  return spectral.energy_margin_db >= kMinMarginDb;
}

// Part of the total energy test. Noise that happens to be loud in two filters is no key, however
// well its level fits the keypad, so at least one of the filters must hold a sine.
inline bool holds_a_sine(const TonePair& tones) {
  // The phase of filtered noise seldom stays this steady for the length of a key.
  constexpr float kMinPhaseSteadinessDb = 7;
  return tones.greatest_phase_steadiness_db() >= kMinPhaseSteadinessDb;
}

// Distortion can give one tone of a key a strong second harmonic. If both tones have one, they are
// two notes or a voice.
inline bool second_harmonic_is_weak(const SpectralContext& spectral) {
  constexpr float kMinSecondHarmonicMarginDb = 6;
  return spectral.second_harmonic_margin.greater_db() >= kMinSecondHarmonicMarginDb;
}

// Part of the second harmonic test: the high tone must not be the low tone's second harmonic.
inline bool is_no_octave(const TonePair& tones) {
  // A note's harmonic is exact, whereas a key within Q.24's 1.8 % is at least 0.55 % from an
  // octave.
  constexpr float kOctaveMismatchPercent = 0.1F;
  const float octaves = tones.high.frequency_hz / (2 * tones.low.frequency_hz);
  return 100 * std::abs(octaves - 1) > kOctaveMismatchPercent;
}

// Part of the second harmonic test: the tones must not be any two harmonics of a voice or a note.
inline bool harmonic_series_is_absent(const SpectralContext& spectral) {
  // A steady vowel measures over 0.9. A key amid speech, or a clipped one, seldom reaches 0.7.
  constexpr float kMaxHarmonicSeries = 0.8F;
  return spectral.harmonic_series <= kMaxHarmonicSeries;
}

}  // namespace dtmf
