#include "tones/naming/unknown_tone.h"

#include <algorithm>
#include <charconv>
#include <cmath>

#include "common/keypad.h"
#include "tones/naming/sound_match.h"

namespace dtmf::tones {
namespace {

// Two similar bursts can happen by chance, so a cycle of one burst must come three times. A longer
// cycle must come twice.
constexpr size_t kFewestCadenceBursts = 3;

constexpr Samples kLongestUnknownPause = to_samples(20s);

// Two cycles are alike if their times differ by less than this share, plus the error of timing.
constexpr float kCycleLengthRatio = 0.1F;
constexpr Samples kCycleTimingError = to_samples(16ms);

// A sine that is over 13 dB below the strongest is left out of the pattern, which matches anyway.
constexpr float kWeakestDescribedRatio = 0.05F;

// Sidebands lie the same distance to each side of their carrier, to within this error.
constexpr float kSidebandSymmetryHz = 3;

// Three evenly spaced sines are written as one modulated sine if they are too close to be written
// separately, with 1 Hz to spare for rounding, or if the middle one is 3 dB above the others.
constexpr float kClosestSeparateSinesHz = kLeastSineSpacingHz + 1;
constexpr float kCarrierOverSidebandRatio = 2;

// A little wider than the tolerance of any receiver of keys.
constexpr float kKeyToneTolerance = 0.035F;

bool is_key(const Burst& burst) {
  const auto has_tone_in_group = [&](int first_filter) {
    return std::ranges::any_of(burst.sines.all(), [&](const Sine& sine) {
      return std::ranges::any_of(
          std::span(kNominalHz).subspan(first_filter, kGroupSize),
          [&](float hz) { return range_around(hz, kKeyToneTolerance).holds(sine.hz); });
    });
  };
  return has_tone_in_group(0) && has_tone_in_group(kGroupSize);
}

Sound modulated_sound(float carrier_hz, float modulation_hz) {
  return {.hz = {range_around(std::round(carrier_hz), kFrequencyTolerance)},
          .count = 1,
          .modulation_hz = range_around(std::round(modulation_hz), kModulationTolerance)};
}

// The simplest way to write these sines, which are in order of frequency.
std::optional<Sound> sound_with(std::span<const Sine> sines) {
  const float width_hz = sines.back().hz - sines.front().hz;
  const float centre_hz = sines.front().hz + width_hz / 2;
  if (sines.size() == 2 && width_hz < kLeastSineSpacingHz)
    return modulated_sound(centre_hz, width_hz);
  if (sines.size() == 3 && std::abs(sines[1].hz - centre_hz) < kSidebandSymmetryHz &&
      (width_hz / 2 < kClosestSeparateSinesHz ||
       sines[1].power > kCarrierOverSidebandRatio * std::max(sines[0].power, sines[2].power)))
    return modulated_sound(centre_hz, width_hz / 2);

  Sound sound;
  sound.count = static_cast<int>(sines.size());
  for (size_t index = 0; index < sines.size(); ++index) {
    const float hz = std::round(sines[index].hz);
    if (index > 0 && hz - std::round(sines[index - 1].hz) < kLeastSineSpacingHz)
      return std::nullopt;
    sound.hz[index] = range_around(hz, kFrequencyTolerance);
  }
  return sound;
}

// A sound that a pattern can hold and that the burst matches, if there is one.
std::optional<Sound> describe_sound(const Burst& burst, float min_power) {
  if (is_key(burst)) return std::nullopt;
  std::array<Sine, Sound::kMostSines> sines;
  size_t count = 0;
  for (const Sine& sine : burst.sines.all()) {
    const bool is_needed = !sine.is_doubtful() && kPatternHz.holds(sine.hz) &&
                           sine.power > burst.sines.strongest().power * kWeakestDescribedRatio;
    if (!is_needed || count == sines.size()) continue;
    size_t place = count++;
    for (; place > 0 && sines[place - 1].hz > sine.hz; --place) sines[place] = sines[place - 1];
    sines[place] = sine;
  }
  if (count == 0) return std::nullopt;
  const std::optional<Sound> sound = sound_with(std::span(sines).first(count));
  return sound && match_sound(*sound, burst, min_power) ? sound : std::nullopt;
}

bool are_like_times(Samples one, Samples other) {
  const auto slack = static_cast<Samples>(kCycleLengthRatio * std::max(one, other));
  return std::abs(one - other) <= slack + kCycleTimingError;
}

// Appends to a fixed buffer, since the streaming thread must not allocate.
class PatternWriter {
 public:
  void add(char mark) { text_[size_++] = mark; }
  void add(float number) {
    size_ = std::to_chars(&text_[size_], &text_.back(), std::lround(number)).ptr - text_.data();
  }
  void add(const Sound& sound) {
    for (int index = 0; index < sound.count; ++index) {
      if (index > 0) add('+');
      add(sound.hz[index].middle());
    }
    if (!sound.modulation_hz) return;
    add('*');
    add(sound.modulation_hz->middle());
  }
  void add_length(Samples length) {
    add('/');
    add(to_ms(length));
  }

  [[nodiscard]] const UnknownTone::Text& text() const { return text_; }

 private:
  UnknownTone::Text text_{};
  size_t size_ = 0;
};

}  // namespace

std::optional<UnknownTone> UnknownTone::find(const BurstLog& log, Samples since, float min_power) {
  std::span<const LoggedBurst> bursts = log.bursts();
  while (!bursts.empty() && bursts.back().onset < since) bursts = bursts.first(bursts.size() - 1);
  if (bursts.empty()) return std::nullopt;
  if (bursts.front().length() > kEndlessMatchesAfter) return find_steady(bursts.front(), min_power);

  if (!bursts.front().is_over) bursts = bursts.subspan(1);
  for (size_t period = 1; period <= kMostBursts; ++period) {
    const size_t needed = std::max(2 * period, kFewestCadenceBursts);
    if (bursts.size() < needed) break;
    if (auto tone = find_cycle(bursts.first(needed), period, min_power)) return tone;
  }
  return std::nullopt;
}

std::optional<UnknownTone> UnknownTone::find_steady(const Burst& burst, float min_power) {
  const std::optional<Sound> sound = describe_sound(burst, min_power);
  if (!sound) return std::nullopt;
  UnknownTone tone;
  tone.steps_[tone.step_count_++] = {.sound = *sound};
  tone.onset_ = burst.onset;
  tone.first_sine_ = match_sound(*sound, burst, 0).value_or(Sine{});
  return tone;
}

// `bursts` has the newest first. The oldest `period` of them give the steps, and each later one
// must repeat its step.
std::optional<UnknownTone> UnknownTone::find_cycle(std::span<const LoggedBurst> bursts,
                                                   size_t period, float min_power) {
  UnknownTone tone;
  tone.step_count_ = period;
  for (size_t index = 0; index < bursts.size(); ++index) {
    const size_t age = bursts.size() - 1 - index;
    const Burst& burst = bursts[age];
    Step& step = tone.steps_[index % period];
    const Samples pause = age > 0 ? bursts[age - 1].onset - burst.end : step.pause;
    if (index < period) {
      const std::optional<Sound> sound = describe_sound(burst, min_power);
      if (!sound || burst.length() < kShortestUnknownBurst || pause < -kJointSlack ||
          pause > kLongestUnknownPause || burst.length() > kEndlessMatchesAfter)
        return std::nullopt;
      step = {*sound, burst.length(), pause};
    } else if (!are_like_times(burst.length(), step.length) || !are_like_times(pause, step.pause) ||
               !match_sound(step.sound, burst, min_power)) {
      return std::nullopt;
    }
  }
  tone.onset_ = bursts.back().onset;
  tone.first_sine_ = match_sound(tone.steps_[0].sound, bursts.back(), 0).value_or(Sine{});
  return tone;
}

Samples UnknownTone::longest_pause() const {
  const Samples pause = std::max<Samples>(std::ranges::max(steps(), {}, &Step::pause).pause, 0);
  return pause + static_cast<Samples>(kLengthTolerance * pause);
}

bool UnknownTone::has_sound_of(const Burst& burst) const {
  return std::ranges::any_of(
      steps(), [&](const Step& step) { return match_sound(step.sound, burst, 0).has_value(); });
}

UnknownTone::Text UnknownTone::pattern() const {
  PatternWriter writer;
  for (const Step& step : steps()) {
    if (&step != steps().data()) writer.add(',');
    writer.add(step.sound);
    if (step.length > 0) writer.add_length(step.length);
    if (step.pause < kJointSlack) continue;
    writer.add(',');
    writer.add('0');
    writer.add_length(step.pause);
  }
  return writer.text();
}

}  // namespace dtmf::tones
