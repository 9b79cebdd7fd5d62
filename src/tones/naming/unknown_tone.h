// Finds a repeating cadence or a long steady tone in the log without being told what to look for,
// and writes it down as a pattern.
#pragma once

#include <array>
#include <optional>

#include "tones/naming/burst_log.h"

namespace dtmf::tones {

class UnknownTone {
 public:
  // The most bursts in one cycle. With its pauses, such a cycle just fits in a pattern.
  static constexpr size_t kMostBursts = kMostSegments / 2;

  // Looks at the newest bursts, of those that begin at `since` or later. Keys are passed over,
  // because their patterns would put digits on the bus.
  static std::optional<UnknownTone> find(const BurstLog& log, Samples since, float min_power);

  [[nodiscard]] Samples onset() const { return onset_; }
  [[nodiscard]] Sine first_sine() const { return first_sine_; }
  [[nodiscard]] Samples longest_pause() const;

  // Whether the burst has the sound of one of this tone's bursts.
  [[nodiscard]] bool has_sound_of(const Burst& burst) const;

  // The longest step, "3500+3500+3500/60000,0/60000,", fits in this with room for a null character.
  static constexpr size_t kCharsPerStep = 32;
  using Text = std::array<char, kCharsPerStep * kMostBursts>;

  // The pattern, ending in a null character.
  [[nodiscard]] Text pattern() const;

 private:
  // One burst of the cycle and the pause after it. A steady tone has one step, with no lengths.
  struct Step {
    Sound sound;
    Samples length = 0;
    Samples pause = 0;
  };

  static std::optional<UnknownTone> find_steady(const Burst& burst, float min_power);
  static std::optional<UnknownTone> find_cycle(std::span<const LoggedBurst> bursts, size_t period,
                                               float min_power);
  [[nodiscard]] std::span<const Step> steps() const { return {steps_.data(), step_count_}; }

  std::array<Step, kMostBursts> steps_;
  size_t step_count_ = 0;
  Samples onset_ = 0;
  Sine first_sine_;
};

}  // namespace dtmf::tones
