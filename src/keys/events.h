// What the detector reports.
#pragma once

#include <chrono>
#include <cmath>
#include <cstdint>
#include <optional>

#include "common/keypad.h"
#include "keys/features/measurement.h"

namespace dtmf {

enum class Rejection { kLevel, kTwist, kFrequency, kDuration, kInterference, kHarmonics, kEcho };

// A pair of tones on one channel. At a press, `end` is only how far it has come.
struct KeyEvent {
  Key key;
  int channel = 0;
  Samples onset = 0;
  Samples end = 0;
  TonePair tones;
  uint64_t stamp = 0;  // Listener::stamp of the onset
  // How sure it is.
  float score = 0;
  float purity_db = 0;
  float closest_gap_score = INFINITY;  // either way, of the gaps that were bridged or ended it
  float relative_length_db = 0;        // to the keypad's
  std::optional<float> fall_db{};      // the lesser, at its end
  bool is_late = false;                // it was over before the next key made it certain
};

enum class SequenceEnd { kTimeout, kTerminator, kFull, kEnd };

struct SequenceEvent {
  const char* digits = "";  // valid during the call
  int channel = 0;
  Samples onset = 0;
  Samples end = 0;
  uint64_t stamp = 0;
  SequenceEnd reason = SequenceEnd::kEnd;
  float confidence = 1;  // the probability that `digits` is what was dialled
};

// Audio that may give a key away. A key's mutes overlap, and come block by block while it lasts.
struct Mute {
  int channel = 0;
  Samples start = 0;
  Samples end = 0;
  Samples known_at = 0;       // how much audio it took to tell
  bool is_sounding = true;    // at known_at, so more is likely to follow
  Samples key_start = start;  // of the key that this is the tail or the echo of
  bool is_reported = false;   // it is of a key that has been pressed
};

class KeyListener {
 public:
  virtual ~KeyListener() = default;
  virtual void on_press(const KeyEvent& event) = 0;
  virtual void on_release(const KeyEvent& event) = 0;
  virtual void on_near_miss(const KeyEvent& event, Rejection reason) = 0;
  virtual void on_mute(const Mute& /*mute*/) {}
};

class Listener : public KeyListener {
 public:
  virtual void on_sequence(const SequenceEvent& event) = 0;

  // The listener's own time for an onset, since which its clock has stepped by `stepped`. It is
  // asked once, so a key's press, release and sequence agree even if the clock is then adjusted.
  virtual uint64_t stamp(Samples onset, Samples stepped) = 0;
};

}  // namespace dtmf
