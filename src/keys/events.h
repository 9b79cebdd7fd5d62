// The public events of the key detector, and the Listener that receives them.
//
// All positions are counted in samples at 8 kHz from the start of the stream, whatever the input's
// own rate. Events are delivered on the thread that pushes the audio, before that push returns.
#pragma once

#include <chrono>
#include <cmath>
#include <cstdint>
#include <optional>

#include "common/keypad.h"
#include "keys/features/measurement.h"

namespace dtmf {

// Why a pair of tones was not accepted as a key. docs/missed-keys.md explains each reason.
enum class Rejection { kLevel, kTwist, kFrequency, kDuration, kInterference, kHarmonics, kEcho };

// A press, a release or a near miss.
struct KeyEvent {
  Key key;
  int channel = 0;
  Samples onset = 0;
  Samples end = 0;  // In a press, this is only how far the key has lasted so far.
  TonePair tones;
  uint64_t stamp = 0;  // What Listener::stamp() returned for the onset.

  // The remaining fields say how certain the key is. A sequence's confidence is computed from them.

  float score = 0;      // From the pair network. A key has 0 or more.
  float purity_db = 0;  // The weaker tone over the strongest other peak in the spectrum.

  // The gap network scores each gap in the key's tones as a dip or a pause. This is the magnitude
  // of the score nearest to 0, so a small value means that the key may have been doubled or merged.
  float closest_gap_score = INFINITY;

  float relative_length_db = 0;    // The key's length over the usual length for its keypad.
  std::optional<float> fall_db{};  // How far the lesser tone fell at the end, once that is known.

  // The key was accepted only in hindsight, when the next key came. It was over by then.
  bool is_late = false;
};

// Why a sequence was closed: a long pause, a terminator key, the limit on its number of keys, or
// the end of the stream.
enum class SequenceEnd { kTimeout, kTerminator, kFull, kEnd };

// A whole PIN, card number or command.
struct SequenceEvent {
  const char* digits = "";  // Valid only during the call to the listener.
  int channel = 0;
  Samples onset = 0;  // Of the first key.
  Samples end = 0;    // Of the last key.
  uint64_t stamp = 0;
  SequenceEnd reason = SequenceEnd::kEnd;
  float confidence = 1;  // The probability that `digits` is exactly what was dialled.
};

// A span of audio that could reveal a key, and that the mask must remove. One key gives many
// overlapping mutes, a new one for each block while it lasts.
struct Mute {
  int channel = 0;
  Samples start = 0;
  Samples end = 0;
  Samples known_at = 0;       // How much audio had been analysed when the mute was decided.
  bool is_sounding = true;    // The sound goes on at known_at, so more mutes are likely to follow.
  Samples key_start = start;  // If this mute covers a tail or an echo, the start of its key.
  bool is_reported = false;   // The mute covers a key whose press has been reported.
};

// Receives the events of single channels.
class KeyListener {
 public:
  virtual ~KeyListener() = default;
  virtual void on_press(const KeyEvent& event) = 0;
  virtual void on_release(const KeyEvent& event) = 0;
  virtual void on_near_miss(const KeyEvent& event, Rejection reason) = 0;
  virtual void on_mute(const Mute& /*mute*/) {}
};

// Receives the events of a whole Detector. The application implements this.
class Listener : public KeyListener {
 public:
  virtual void on_sequence(const SequenceEvent& event) = 0;

  // Converts the position of an onset to the listener's own time, such as a GStreamer timestamp.
  // `stepped` is how far the stream's timestamps have jumped since that onset. The detector asks
  // only once for each key, so the key's press, release and sequence all carry the same time even
  // if the listener's clock is adjusted in between.
  virtual uint64_t stamp(Samples onset, Samples stepped) = 0;
};

}  // namespace dtmf
