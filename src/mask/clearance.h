// Finds how much of a channel's audio the mask may send without waiting for a late sender.
//
// The mask normally holds all audio for the whole look-ahead, so that it can mute a DTMF key from
// its onset. When a live sender is late, the audio that would complete the look-ahead has not come,
// but a sink needs the held audio now. Audio is "cleared" if waiting would not get any more of it
// muted. Cleared audio can leave early, and the rest has to wait.
//
// The detector may have yet to find two kinds of key:
//
//   - A key that has only just begun. So the newest 45 ms are cleared only if they are silent.
//   - An older key that other sound, such as speech, has covered so far. So the Goertzel bank's
//     blocks are searched backwards from those 45 ms, and audio is not cleared until the search
//     meets blocks that cannot contain a key.
#pragma once

#include "common/filters/blocks.h"
#include "common/history.h"
#include "common/settings.h"
#include "common/timeline.h"

namespace dtmf {

// Returns the position before which the audio is cleared, which is at most `history.end()`. Early
// in a stream the position can be negative, since the time before a stream counts as silence.
Samples cleared_until(const History& history, const Blocks& blocks, const Timeline& timeline,
                      const Limits& limits);

}  // namespace dtmf
