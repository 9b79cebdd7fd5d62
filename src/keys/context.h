// What a decision about a pair of tones may draw on besides the audio: the user's limits, the
// trained networks, and the keys that the channel has already heard.
#pragma once

#include "common/settings.h"
#include "keys/classifier/models.h"
#include "keys/events.h"
#include "keys/features/learnt_keypad.h"
#include "keys/features/recent_keys.h"

namespace dtmf {

// One channel's memory of its keys. Only the channel's KeyTracker writes to it.
struct KeyMemory {
  // Call whenever the key that is down has grown longer, and once more when it is released.
  void note(const KeyEvent& key) {
    latest = key;
    recent.add(key);
  }

  KeyEvent latest{.key = {}, .end = kLongAgo, .tones = {}};  // The last key, which may be down.
  RecentKeys recent;
  LearntKeypad keypad;
};

struct Context {
  const Limits& limits;
  const Models& models;
  const KeyMemory& memory;

  [[nodiscard]] Samples min_pause() const { return to_samples(limits.min_pause); }
};

}  // namespace dtmf
