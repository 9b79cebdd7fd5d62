// The features from which the networks decide whether a pair of tones is a key. feature.h explains
// the form of a row: name, knots from least to most like a key, and computation.
//
// No single feature decides. A clean pair may be short and off frequency and still be a key, while
// a pair amid other sound must be exact, sharply switched or like the keys before it.
//
// The pre-classifier sees only the shape features, which are cheap. The pair network sees those
// followed by the spectral features.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "keys/classifier/feature.h"
#include "keys/features/shape.h"
#include "keys/features/spectral_context.h"

namespace dtmf {

// clang-format off
inline constexpr auto kShapeFeatures = std::to_array<Feature<Shape>>({
    // Keypads send equal tones near the nominal frequencies. Chance pairs fall anywhere.
    {"worse offset, %", {3.5F, 1.5F, 0.7F, 0.1F},
     [](const Shape& s) { return std::max(s.tones.low.offset_percent, s.tones.high.offset_percent); }},
    {"twist, dB", {24, 12, 6, 1.5F},
     [](const Shape& s) { return std::abs(s.tones.low.level_dbm0 - s.tones.high.level_dbm0); }},

    // A key is steady, whereas voices glide and notes swell or decay. The better tone counts too,
    // because other sound often disturbs only one tone of a real key.
    {"worse steadiness, dB", {0, 8, 16, 30},
     [](const Shape& s) { return s.tones.least_steadiness_db(); }},
    {"worse phase steadiness, dB", {2, 10, 20, 34},
     [](const Shape& s) { return s.tones.least_phase_steadiness_db(); }},
    {"better phase steadiness, dB", {6, 15, 26, 40},
     [](const Shape& s) { return s.tones.greatest_phase_steadiness_db(); }},
    {"drift of level, dB", {5, 2, 0.8F, 0.2F},
     [](const Shape& s) { return s.level_drift_db; }},

    // The longer a pair stays steady, the less likely it is to be chance.
    {"measured length, ms", {12, 28, 60, 160},
     [](const Shape& s) { return to_ms(s.measured_length); }},

    // A key's tones are switched on together and off together. Few other sounds stop so abruptly.
    {"lesser rise, dB", {0, 8, 20, 40},
     [](const Shape& s) { return s.rise.lesser_db(); }},
    {"greater rise, dB", {4, 14, 26, 44},
     [](const Shape& s) { return s.rise.greater_db(); }},
    {"lesser rise over 50 ms, dB", {3, 12, 24, 40},
     [](const Shape& s) { return s.rise.gradual_db; }},
    {"lesser fall, dB", {0, 8, 18, 36},
     [](const Shape& s) { return s.fall.lesser_db(); }},
    {"greater fall, dB", {4, 12, 22, 40},
     [](const Shape& s) { return s.fall.greater_db(); }},
    {"skew of the rise, ms", {12, 5, 2, 0.5F},
     [](const Shape& s) { return s.rise.skew_ms; }},
    {"skew of the fall, ms", {12, 5, 2, 0.5F},
     [](const Shape& s) { return s.fall.skew_ms; }},

    // Chance pairs arise amid speech or music, and seldom on a line that has carried only keys.
    {"quiet before, dB", {4, 12, 18, 26},
     [](const Shape& s) { return s.over_ambient_db; }},

    // A pair that comes soon after a press of the same key may be the reverberation of that press.
    {"pause since the same key, ms", {10, 60, 180, 500},
     [](const Shape& s) { return to_ms(s.since_same_key); }},

    // One keypad sends all its keys with the same frequency errors and at the same levels.
    {"age of the keypad, ms", {to_ms(kKeypadMemory), 2000, 1000, 200},
     [](const Shape& s) { return to_ms(s.keypad.age); }},
    {"worse frequency mismatch, Hz", {14, 6, 2.5F, 0.5F},
     [](const Shape& s) { return std::max(s.keypad.low_hz, s.keypad.high_hz); }},
    {"better frequency mismatch, Hz", {8, 3, 1, 0.2F},
     [](const Shape& s) { return std::min(s.keypad.low_hz, s.keypad.high_hz); }},
    {"worse level mismatch, dB", {12, 5, 2, 0.5F},
     [](const Shape& s) { return s.keypad.level.greater_db(); }},
    {"better level mismatch, dB", {8, 3, 1, 0.2F},
     [](const Shape& s) { return s.keypad.level.lesser_db(); }},
});

inline constexpr auto kSpectralFeatures = std::to_array<Feature<SpectralContext>>({
    // A key adds two tones to the sound and nothing else. A voice or a note adds many more.
    {"purity, dB", {-8, 3, 14, 32},
     [](const SpectralContext& c) { return c.purity_db; }},
    {"energy margin, dB", {-8, 2, 12, 28},
     [](const SpectralContext& c) { return c.energy_margin_db; }},
    {"margin over new bass, dB", {-10, 2, 14, 28},
     [](const SpectralContext& c) { return c.bass_margin_db; }},
    {"new share of the rest, dB", {0, -4, -9, -15},
     [](const SpectralContext& c) { return c.new_share_db; }},
    {"second harmonic margin, dB", {0, 12, 24, 40},
     [](const SpectralContext& c) { return c.second_harmonic_margin.lesser_db(); }},
    {"harmonic series", {0.9F, 0.6F, 0.35F, 0.1F},
     [](const SpectralContext& c) { return c.harmonic_series; }},

    // A key in hiss is unsteady too. But hiss has a flat spectrum, and its level predicts how
    // unsteady the key will be.
    {"peakiness of the rest, dB", {30, 18, 11, 6},
     [](const SpectralContext& c) { return c.peakiness_db; }},
    {"wobble beyond the noise, dB", {24, 14, 7, 0},
     [](const SpectralContext& c) { return c.wobble_db; }},
});
// clang-format on

constexpr size_t kPairFeatureCount = kShapeFeatures.size() + kSpectralFeatures.size();

// The input of the pair network.
inline std::array<float, kPairFeatureCount> pair_features(const Shape& shape,
                                                          const SpectralContext& spectral) {
  std::array<float, kPairFeatureCount> features;
  const auto after_shape =
      std::ranges::copy(normalised_features<kShapeFeatures>(shape), features.begin()).out;
  std::ranges::copy(normalised_features<kSpectralFeatures>(spectral), after_shape);
  return features;
}

}  // namespace dtmf
