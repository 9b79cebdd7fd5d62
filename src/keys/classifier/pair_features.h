// What is weighed of a pair. No one trait decides: a clean pair may be short and off frequency, and
// a dirty one must be exact, sharply switched or like the keys before it.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "keys/classifier/network.h"
#include "keys/features/learnt_keypad.h"
#include "keys/features/measurement.h"
#include "keys/features/spectral_context.h"

namespace dtmf {

constexpr auto kPairFeatures = std::to_array<Feature>({
    // Keypads are near nominal and send equal tones, while chance pairs fall anywhere.
    {"worse offset, %", {3.5F, 1.5F, 0.7F, 0.1F}},
    {"twist, dB", {24, 12, 6, 1.5F}},
    // Voices glide and notes swell or decay. Other sound often disturbs only one tone.
    {"worse steadiness, dB", {0, 8, 16, 30}},
    {"worse phase steadiness, dB", {2, 10, 20, 34}},
    {"better phase steadiness, dB", {6, 15, 26, 40}},
    {"drift of level, dB", {5, 2, 0.8F, 0.2F}},
    // Chance does not last.
    {"measured length, ms", {12, 28, 60, 160}},
    // A key's tones are switched on together and off together. Almost nothing else stops dead.
    {"lesser rise, dB", {0, 8, 20, 40}},
    {"greater rise, dB", {4, 14, 26, 44}},
    {"lesser rise over 50 ms, dB", {3, 12, 24, 40}},
    {"lesser fall, dB", {0, 8, 18, 36}},
    {"greater fall, dB", {4, 12, 22, 40}},
    {"skew of the rise, ms", {12, 5, 2, 0.5F}},
    {"skew of the fall, ms", {12, 5, 2, 0.5F}},
    // Chance pairs come amid speech or music, and seldom on a line that has had nothing but keys.
    {"quiet before, dB", {4, 12, 18, 26}},
    // Soon after the same key, a pair may be its tail.
    {"pause since the same key, ms", {10, 60, 180, 500}},
    // One keypad sends the same frequencies at the same levels.
    {"age of the keypad, ms", {to_ms(kKeypadMemory), 2000, 1000, 200}},
    {"worse frequency mismatch, Hz", {14, 6, 2.5F, 0.5F}},
    {"better frequency mismatch, Hz", {8, 3, 1, 0.2F}},
    {"worse level mismatch, dB", {12, 5, 2, 0.5F}},
    {"better level mismatch, dB", {8, 3, 1, 0.2F}},
    // The rest take a survey of the spectrum. A key brings nothing with it.
    {"purity, dB", {-8, 3, 14, 32}},
    {"energy margin, dB", {-8, 2, 12, 28}},
    {"margin over new bass, dB", {-10, 2, 14, 28}},
    {"new share of the rest, dB", {0, -4, -9, -15}},
    {"second harmonic margin, dB", {0, 12, 24, 40}},
    {"harmonic series", {0.9F, 0.6F, 0.35F, 0.1F}},
    // Hiss is flat, and explains just so much unsteadiness.
    {"peakiness of the rest, dB", {30, 18, 11, 6}},
    {"wobble beyond the noise, dB", {24, 14, 7, 0}},
});

constexpr size_t kShapeFeatureCount = 21;

// What is known of a pair before its surroundings are.
struct Shape {
  TonePair tones;
  float level_drift_db = 0;
  Samples measured_length = 0;
  Rise rise;
  Edge fall;
  float quiet_db = 0;
  Samples since_same_key = 0;
  KeypadMatch keypad;
};

// Placed, in the order of the table.
inline auto features_of(const Shape& shape, const SpectralContext& around) {
  static constexpr Scale kScale(kPairFeatures);
  const auto& [low, high] = shape.tones;
  return kScale.normalise({std::max(low.offset_percent, high.offset_percent),
                           std::abs(low.level_dbm0 - high.level_dbm0),
                           std::min(low.steadiness_db, high.steadiness_db),
                           std::min(low.phase_steadiness_db, high.phase_steadiness_db),
                           std::max(low.phase_steadiness_db, high.phase_steadiness_db),
                           shape.level_drift_db,
                           to_ms(shape.measured_length),
                           shape.rise.lesser_db(),
                           shape.rise.greater_db(),
                           shape.rise.gradual_db,
                           shape.fall.lesser_db(),
                           shape.fall.greater_db(),
                           shape.rise.skew_ms,
                           shape.fall.skew_ms,
                           shape.quiet_db,
                           to_ms(shape.since_same_key),
                           to_ms(shape.keypad.age),
                           std::max(shape.keypad.low_hz, shape.keypad.high_hz),
                           std::min(shape.keypad.low_hz, shape.keypad.high_hz),
                           shape.keypad.level.greater_db(),
                           shape.keypad.level.lesser_db(),
                           around.purity_db,
                           around.energy_margin_db,
                           around.bass_margin_db,
                           around.new_share_db,
                           around.second_harmonic_margin.lesser_db(),
                           around.harmonic_series,
                           around.peakiness_db,
                           around.wobble_db});
}

}  // namespace dtmf
