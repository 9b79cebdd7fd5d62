// Says how much of a channel's newest audio could still hide the start of a key.
//
// The mask normally holds all audio for the whole look-ahead. When a live sender is late, the audio
// that would complete the look-ahead has not come, but a sink needs the held audio now. Audio is
// "cleared" if no key that the detector has yet to find can have begun in it. Cleared audio can
// leave early without giving anything away. The rest has to wait.
//
// Two kinds of key can be still to find:
//
//   - A key that has only just begun. So the newest 45 ms are cleared only if they are silent.
//   - An older key that other sound, such as speech, has covered so far. So the audio before those
//     45 ms is not cleared for as far back as the filters could have held a key without a break.
#pragma once

#include "common/filters/blocks.h"
#include "common/history.h"
#include "common/settings.h"
#include "common/timeline.h"

namespace dtmf {

// Returns the position before which the audio is cleared. It is at most `history.end()`, and is
// negative if the stream has only just begun and none of it is cleared.
Samples cleared_until(const History& history, const Blocks& blocks, const Timeline& timeline,
                      const Limits& limits);

}  // namespace dtmf
