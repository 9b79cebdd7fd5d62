// What a user may choose.
#pragma once

#include <bitset>
#include <chrono>

#include "common/keypad.h"
#include "common/units.h"

namespace dtmf {

// What counts as a key.
struct Limits {
  // A line receiver stops at -29 dBm0, but recordings go down to -36 and dtmfdetect hears -41.
  double min_level_dbm0 = -45;

  // Q.24 asks for up to 10 dB either way, and microphones add to it.
  double max_low_twist_db = 12;
  double max_high_twist_db = 12;

  // Q.24: 1.8 % must be accepted and 3.0 % refused.
  double frequency_tolerance_percent = 2.4;

  // Q.24: 40 ms must be accepted and 25 ms refused.
  std::chrono::nanoseconds min_duration = 32ms;

  // Q.24: a 20 ms break must be bridged and a 30 ms pause must part two keys.
  std::chrono::nanoseconds min_pause = 25ms;
};

constexpr int kAllChannels = -1;

struct Settings {
  Limits limits;
  int channel = kAllChannels;
  bool merge_channels = true;
  bool report_near_misses = false;
  bool report_mutes = false;                        // what a mask must take out
  std::chrono::nanoseconds sequence_timeout = 0ns;  // 0 turns sequences off
  std::bitset<kKeyCount> sequence_terminators;      // by Key::index
  int sequence_max_keys = 256;  // a sequence closes at the release of this many keys; 1 to 256
};

enum class Fill { kSilence, kTone };

struct MaskSettings {
  // 60 ms is enough for most keys, but not for one whose first packet was lost.
  std::chrono::nanoseconds lookahead = 80ms;
  std::chrono::nanoseconds hold = 0ns;
  Fill fill = Fill::kSilence;
  bool is_on = true;
};

}  // namespace dtmf
