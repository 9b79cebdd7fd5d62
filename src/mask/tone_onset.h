// Finds keys that the detector does not offer as suspects (suspect.h). The detector looks for two
// tones that make up most of the sound, so it misses a key in these cases:
//   - One tone is far weaker than the other, or is missing. A small loudspeaker or a notch in a
//     room's response does that. The louder tone still names the row or the column.
//   - The key is clipped, so its harmonics are louder than its weaker tone.
//   - Hum or rumble is louder than the key.
//   - A codec has garbled the key after a lost packet.
//
// All of these start with a tone onset: a tone in a DTMF filter that rises abruptly out of quiet.
// The spectrum just after the onset then shows whether the sound could be a key.
#pragma once

#include <optional>

#include "common/filters/blocks.h"
#include "mask/suspect.h"

namespace dtmf {

// While a number is being dialled, a tone is more likely to be a key, and it may start in the tail
// of the key before. So it need not rise as far.
enum class Dialling { kNo, kYes };

// A cheap test, run on every block, of whether a tone has just started.
bool is_tone_onset(const Blocks& blocks, Block block, Dialling dialling);

// Measures the sound after an onset, and returns it if it could be a key. `block` is the newest.
std::optional<Suspect> suspect_at_tone_onset(const Audio& audio, const BankOutput& block,
                                             Dialling dialling);

}  // namespace dtmf
