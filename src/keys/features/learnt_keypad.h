// The keypad that a channel's last keys came from. After one sure key the question is no longer
// "is this pair a key?" but "is this pair that keypad?", which chance seldom passes.
#pragma once

#include <array>
#include <bitset>
#include <cmath>
#include <numeric>

#include "keys/events.h"

namespace dtmf {

// A caller who reads a number off a card seldom stops for longer.
constexpr Samples kKeypadMemory = to_samples(3s);

// How far a pair is from the keypad, either way. The defaults are for no keypad.
struct KeypadMatch {
  Samples age = kKeypadMemory;
  float low_hz = INFINITY;
  float high_hz = INFINITY;
  Step level{INFINITY, INFINITY};
};

class LearntKeypad {
 public:
  // Each key counts as much as all before it, so another keypad takes over within a few.
  void learn(const KeyEvent& key, bool is_over) {
    if (!is_over && !is_known_at(key.onset)) *this = {};
    learn_tone(key.key.low_filter(), key.tones.low);
    learn_tone(key.key.high_filter(), key.tones.high);
    const Samples length = key.end - key.onset;
    if (is_over) length_ = length_ == 0 ? length : std::midpoint(length_, length);
    if (is_over && key.fall_db)
      fall_db_ = std::midpoint(fall_db_, std::min(*key.fall_db, kCleanDb));
    end_ = key.end;
  }

  [[nodiscard]] bool is_known_at(Samples position) const { return position - end_ < kKeypadMemory; }

  [[nodiscard]] float frequency_hz(int filter) const {
    return kNominalHz[filter] + offset_hz_[filter];
  }
  [[nodiscard]] float low_power() const { return groups_[0].power; }
  [[nodiscard]] float high_power() const { return groups_[1].power; }

  // How sharply its keys stop. In a room they ring on.
  [[nodiscard]] float fall_db() const { return fall_db_; }

  // A key's length over the keypad's usual one, which is 0 dB while that is unknown.
  [[nodiscard]] float relative_length_db(Samples length) const {
    return length_ == 0 ? 0 : power_over_db(to_ms(length), to_ms(length_));
  }

  [[nodiscard]] KeypadMatch match(Key key, Samples onset, const TonePair& tones) const {
    if (!is_known_at(onset)) return {};
    return {onset - end_,
            std::abs(tones.low.frequency_hz - frequency_hz(key.low_filter())),
            std::abs(tones.high.frequency_hz - frequency_hz(key.high_filter())),
            {std::abs(tones.low.level_dbm0 - groups_[0].level_dbm0),
             std::abs(tones.high.level_dbm0 - groups_[1].level_dbm0)}};
  }

 private:
  struct Group {
    float level_dbm0 = 0;
    float power = 0;
  };

  // A tone that has not been heard yet is taken to be as far off as the rest of its group.
  void learn_tone(int filter, const Tone& tone) {
    Group& group = groups_[filter / kGroupSize];
    group.level_dbm0 = std::lerp(group.level_dbm0, tone.level_dbm0, group.power > 0 ? 0.5F : 1);
    group.power = dbm0_to_power(group.level_dbm0);
    offset_hz_[filter] = std::lerp(offset_hz_[filter], tone.frequency_hz - kNominalHz[filter],
                                   is_heard_[filter] ? 0.5F : 1);
    is_heard_[filter] = true;
    const int first = filter / kGroupSize * kGroupSize;
    for (int other = first; other < first + kGroupSize; ++other) {
      if (!is_heard_[other])
        offset_hz_[other] = offset_hz_[filter] * kNominalHz[other] / kNominalHz[filter];
    }
  }

  Samples end_ = kLongAgo;
  Samples length_ = 0;
  float fall_db_ = kSteadyDb;
  std::array<Group, 2> groups_;
  std::array<float, kFilterCount> offset_hz_{};
  std::bitset<kFilterCount> is_heard_;
};

}  // namespace dtmf
