// What a channel has learnt about the keypad that is dialling: its exact frequencies, its levels,
// the usual length of its presses, and how sharply its tones stop.
//
// Once one key is certain, the question about the next pair of tones is no longer "is this a key?"
// but "is this that keypad?". Speech and music seldom match by chance, so the classifier can accept
// a fainter or more disturbed key. KeyTracker teaches the keypad, and the classifier calls match().
#pragma once

#include <array>
#include <bitset>
#include <cmath>

#include "keys/events.h"

namespace dtmf {

// The keypad is forgotten after this long without a key. A caller who reads a number off a card
// seldom stops for longer, and all that time a false key is a little more likely.
constexpr Samples kKeypadMemory = to_samples(3s);

// How far a pair of tones is from the keypad. The default values mean that no keypad is known.
struct KeypadMatch {
  Samples age = kKeypadMemory;  // The time from the end of the keypad's last key to the pair.

  // The absolute differences in frequency and in level.
  float low_hz = INFINITY;
  float high_hz = INFINITY;
  Step level{INFINITY, INFINITY};

  [[nodiscard]] bool is_known() const { return age < kKeypadMemory; }
};

class LearntKeypad {
 public:
  // Call when a key is accepted. If the last key is too long ago, learning starts afresh.
  void learn_press(const KeyEvent& key) {
    if (!is_known_at(key.onset)) *this = {};
    learn_tones(key);
  }

  // Call when the key is released, by which time its length and its fall are known too.
  void learn_release(const KeyEvent& key);

  [[nodiscard]] bool is_known_at(Samples position) const {
    return position - last_key_end_ < kKeypadMemory;
  }

  [[nodiscard]] float low_power() const { return groups_[0].power; }
  [[nodiscard]] float high_power() const { return groups_[1].power; }

  // How far the tones usually fall just after a key's end. In a room they ring on, and it is small.
  [[nodiscard]] float fall_db() const { return fall_db_; }

  // 10 log10 of a press's length over the usual length, or 0 while the usual length is unknown.
  [[nodiscard]] float relative_length_db(Samples length) const {
    return usual_length_ == 0 ? 0 : power_over_db(to_ms(length), to_ms(usual_length_));
  }

  [[nodiscard]] KeypadMatch match(Key key, Samples onset, const TonePair& tones) const;

 private:
  // Until a fall has been measured, assume one between that of a room and that of a clean line.
  static constexpr float kAssumedFallDb = 14;

  // The level at which the keypad sends the low group, or the high group.
  struct Group {
    float level_dbm0 = 0;
    float power = 0;  // The same level as a power. It is 0 until a key has been heard.
  };

  void learn_tones(const KeyEvent& key);
  void learn_tone(int filter, const Tone& tone);
  [[nodiscard]] float frequency_hz(int filter) const {
    return kNominalHz[filter] + offset_hz_[filter];
  }

  Samples last_key_end_ = kLongAgo;
  Samples usual_length_ = 0;
  float fall_db_ = kAssumedFallDb;
  std::array<Group, 2> groups_;
  std::array<float, kFilterCount> offset_hz_{};  // From the nominal frequencies.
  std::bitset<kFilterCount> is_heard_;
};

}  // namespace dtmf
