// A pattern describes a tone as a list of segments, each a sound or a pause of some length.
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "common/units.h"

namespace dtmf::tones {

template <typename Value>
struct Range {
  Value least{};
  Value most{};

  [[nodiscard]] bool holds(Value value) const { return value >= least && value <= most; }
  [[nodiscard]] Value middle() const { return (least + most) / 2; }
  bool operator==(const Range&) const = default;
};

inline Range<float> range_around(float value, float tolerance) {
  return {value * (1 - tolerance), value * (1 + tolerance)};
}

// How far a tone may be from a pattern's plain number, as a share of that number.
constexpr float kFrequencyTolerance = 0.02F;
constexpr float kModulationTolerance = 0.15F;
constexpr float kLengthTolerance = 0.2F;

// The limits of a pattern.
constexpr Range<float> kPatternHz = {100, 3500};
constexpr float kLeastSineSpacingHz = 24;
constexpr size_t kMostSegments = 16;

// A segment that has no length matches after this long, and may go on for kEndless.
constexpr Samples kEndlessMatchesAfter = to_samples(2s);
constexpr Samples kEndless = to_samples(24h * 365);

// When one tone follows another with no pause, the two may overlap or be apart by this much.
// ITU-T E.180 allows 30 ms, and the rest is for the error of timing the two edges.
constexpr Samples kJointSlack = to_samples(45ms);

// What a segment sounds like: up to three sines at once, or one modulated sine.
struct Sound {
  static constexpr int kMostSines = 3;

  std::array<Range<float>, kMostSines> hz{};  // the lowest first
  int count = 1;

  // The frequency at which hz[0] is modulated. A range that starts at 0 takes any modulation or
  // none, and also sines that lie within the range's upper end of hz[0].
  std::optional<Range<float>> modulation_hz;

  // Whether the sound's level swings, because it is modulated or because its sines are close.
  [[nodiscard]] bool beats() const {
    constexpr float kBeatingSpacingHz = 100;
    for (int index = 1; index < count; ++index) {
      if (hz[index].middle() - hz[index - 1].middle() < kBeatingSpacingHz) return true;
    }
    return modulation_hz.has_value();
  }

  bool operator==(const Sound&) const = default;
};

struct Segment {
  std::optional<Sound> sound;  // none for a pause
  Range<Samples> length;

  // The place of `sound` in its plan's list of distinct sounds.
  size_t sound_id = 0;

  [[nodiscard]] bool is_pause() const { return !sound; }
};

// No two pauses follow each other in a pattern, and nor do two segments of the same sound.
using Segments = std::vector<Segment>;

}  // namespace dtmf::tones
