// A burst is one unbroken stretch of a steady sound: one ring, one beep of a busy tone, one note of
// a special information tone. This file has the measurements of a burst, which is all that the
// naming stage knows about the audio.
#pragma once

#include <array>
#include <cstddef>
#include <span>

#include "common/units.h"

namespace dtmf::tones {

// A spoken vowel can hold its pitch for a moment, but not for this long.
constexpr Samples kLongerThanVowel = to_samples(250ms);

struct Sine {
  float hz = 0;
  float power = 0;  // the squared peak amplitude

  // Why the sine may not be a true part of the sound. A pattern may ask for a doubtful sine, but
  // does not have to account for one.
  enum class Doubt {
    kNone,
    kDistortion,    // a by-product of a stronger sine, such as a harmonic made by clipping
    kIntermittent,  // it came and went during the burst, as the harmonics of a voice do
  };
  Doubt doubt = Doubt::kNone;

  [[nodiscard]] bool is_doubtful() const { return doubt != Doubt::kNone; }
};

// The sines of one sound, the strongest first.
class Sines {
 public:
  // A pattern has up to three sines. The other places show whether anything else came with them.
  static constexpr size_t kCapacity = 6;

  // Does nothing when the list is full.
  void add(const Sine& sine) {
    if (count_ < kCapacity) sines_[count_++] = sine;
  }

  [[nodiscard]] std::span<const Sine> all() const { return {sines_.data(), count_}; }
  [[nodiscard]] std::span<Sine> all() { return {sines_.data(), count_}; }
  [[nodiscard]] bool empty() const { return count_ == 0; }
  [[nodiscard]] const Sine& strongest() const { return sines_[0]; }

  [[nodiscard]] float power() const {
    float sum = 0;
    for (const Sine& sine : all()) sum += sine.power;
    return sum;
  }

  // The same, without the sines that came and went.
  [[nodiscard]] float lasting_power() const {
    float sum = 0;
    for (const Sine& sine : all()) sum += sine.doubt == Sine::Doubt::kIntermittent ? 0 : sine.power;
    return sum;
  }

 private:
  std::array<Sine, kCapacity> sines_{};
  size_t count_ = 0;
};

struct Burst {
  Samples onset = kLongAgo;
  Samples end = kLongAgo;  // so far, until the burst is over
  bool is_over = false;

  // The band has fallen quiet since `end`. This is set before `is_over`, which waits until the
  // quiet has lasted too long to be a dip.
  bool is_switched_off = false;

  Sines sines;

  // How much audio the sines were measured over. Close sines blur into one in a short burst.
  Samples measured_length = 0;

  // The burst fades or wavers as a musical note does. A voicemail beep may do that, but no
  // network's tone does.
  bool is_like_note = false;

  // The burst starts out of quiet, and has no second harmonic and no passing notes. A note in music
  // is seldom clean. A real tone that is mixed with speech may not be clean either, so only the
  // family patterns require this.
  bool is_clean = false;

  // One sine of constant pitch, with next to nothing else: what a beep sounds like.
  bool is_pure = false;

  [[nodiscard]] Samples length() const { return end - onset; }
};

}  // namespace dtmf::tones
