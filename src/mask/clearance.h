// Says how much of a channel's newest audio could still hide the start of a key.
//
// The mask normally holds all audio for the whole look-ahead. When a live sender is late, the audio
// that would complete the look-ahead has not come, but a sink needs the held audio now. Audio is
// "cleared" if no key that the detector has yet to find can have begun in it. Cleared audio can
// leave early without giving anything away. The rest has to wait.
#pragma once

#include "common/filters/blocks.h"
#include "common/history.h"
#include "common/timeline.h"

namespace dtmf {

// Returns the position before which the audio is cleared. It is at most `history.end()`.
Samples cleared_until(const History& history, const Blocks& blocks, const Timeline& timeline);

}  // namespace dtmf
