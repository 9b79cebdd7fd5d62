// The settings of the detectors and the mask. The elements' properties map onto these, and take
// their defaults from here.
#pragma once

#include <bitset>
#include <chrono>

#include "common/keypad.h"
#include "common/units.h"

namespace dtmf {

// The limits within which a pair of tones counts as a key. Q.24 is the ITU-T recommendation that
// lists what telephone administrations require of a DTMF receiver.
struct Limits {
  // The level that each tone must exceed. A classic line receiver stops at -29 dBm0, but keys in
  // real recordings go down to -36, and dtmfdetect accepts -41.
  double min_level_dbm0 = -45;

  // How much louder than the other tone the low or the high tone may be. Q.24 asks for up to 10 dB
  // either way, and a microphone adds to the difference.
  double max_low_twist_db = 12;
  double max_high_twist_db = 12;

  // Q.24: an error of 1.8 % must be accepted and 3.0 % refused. Halfway leaves room for both.
  double frequency_tolerance_percent = 2.4;

  // Q.24: a key of 40 ms must be accepted and 25 ms refused. Halfway leaves room for both.
  std::chrono::nanoseconds min_duration = 32ms;

  // Q.24: a 20 ms break must be bridged and a 30 ms pause must separate two keys.
  std::chrono::nanoseconds min_pause = 25ms;
};

constexpr int kAllChannels = -1;

struct Settings {
  Limits limits;
  int channel = kAllChannels;  // the one channel to analyse, counted from 0
  bool merge_channels = true;  // a key on several channels at once is one press
  bool report_near_misses = false;
  bool report_mutes = false;  // tell the listener which audio the mask must remove
  std::chrono::nanoseconds sequence_timeout = 0ns;  // 0 turns sequences off
  std::bitset<kKeyCount> sequence_terminators;      // by Key::index
  int sequence_max_keys = 256;  // a sequence closes at the release of this many keys; 1 to 256
};

// What the mask puts in place of a key.
enum class Fill { kSilence, kTone };

struct MaskSettings {
  // How long the mask holds audio back, so that it can still remove the start of a key once the key
  // is detected. 60 ms is enough for most keys, but not for a key whose first packet was lost.
  std::chrono::nanoseconds lookahead = 80ms;
  std::chrono::nanoseconds hold = 0ns;  // how long everything stays masked after a reported key
  Fill fill = Fill::kSilence;
  bool is_on = true;
};

}  // namespace dtmf
