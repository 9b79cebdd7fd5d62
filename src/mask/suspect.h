// A suspect is a sound that may be a key. The mask mutes every suspect, because a pair of tones
// that is too short, too faint or too distorted to report can still be read by a listener.
#pragma once

#include "common/keypad.h"
#include "keys/features/burst.h"
#include "keys/features/measurement.h"

namespace dtmf {

struct Suspect {
  Key key;
  const Burst& burst;
  bool has_clean_start;    // see has_clean_start()
  bool has_both_tones;     // false for a lone tone, whose other half of `key` is a guess
  float background_power;  // the level of all the sound before the suspect began
};

// Whether the burst's onset is certainly where the key began. It is not certain if a codec has
// smeared the start, or if other sound could have covered it. The mute then starts earlier.
bool has_clean_start(const Burst& burst, const Rise& rise, const TonePair& tones);

}  // namespace dtmf
