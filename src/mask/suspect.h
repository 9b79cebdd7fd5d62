// A suspect is a sound that may be a key. The mask mutes every suspect, because a pair of tones
// that is too short, too faint or too distorted to report can still be read by a listener.
#pragma once

#include "common/keypad.h"
#include "keys/features/burst.h"

namespace dtmf {

struct Suspect {
  Key key;
  Burst burst;
  float rise_db;        // how far the tones rose at their onset
  float steadiness_db;  // the tones' power over the rest of the power in their filters
  bool has_both_tones;  // if false, only the row or only the column of `key` is known
};

// How far a suspect's measured edges can be trusted, from best to worst. The worse they are, the
// further the mute reaches beyond them.
enum class Condition {
  kClean,     // two oscillators on a quiet line: the edges are exact
  kCoded,     // slightly unsteady, as a good speech codec leaves a key: it may ring after its end
  kDegraded,  // smeared by a poor codec or a room, or mixed with other sound: neither edge is sure
};

Condition condition_of(const Suspect& suspect);

}  // namespace dtmf
