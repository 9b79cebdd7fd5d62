// Finds a key that has lost one of its tones, as happens through a small loudspeaker or a notch in
// a room's response. The detector ignores such a key, but the remaining tone names its row or its
// column, and the faint tone can often be recovered too.
//
// A lone tone is a steady sine at one of the eight DTMF frequencies that starts abruptly, and is
// nearly all of the sound.
#pragma once

#include <optional>

#include "common/filters/blocks.h"
#include "keys/features/burst.h"

namespace dtmf {

struct LoneTone {
  Key key;  // the tone, paired with the strongest filter of the other group
  Burst burst;
};

// A cheap test, run on every block, of whether a tone has just started. If one has, lone_tone()
// measures the tone and returns it, provided that it could be part of a key.
bool may_begin_lone_tone(const Blocks& blocks, Block block);
std::optional<LoneTone> lone_tone(const Audio& audio, const BankOutput& block);

}  // namespace dtmf
