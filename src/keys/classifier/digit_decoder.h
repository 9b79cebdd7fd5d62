// The digit decoder: a digit is one tone from each group, and no more, for long enough.
#pragma once

#include "common/settings.h"
#include "keys/events.h"
#include "keys/features/burst.h"
#include "keys/features/measurement.h"

namespace dtmf {

// How long a burst must last before it is judged. A longer min-duration is waited out afterwards,
// because the history is too short to hold it.
Samples duration_to_judge(const Limits& limits);

inline bool lasts_long_enough(const Burst& burst, const Limits& limits) {
  return burst.duration() >= duration_to_judge(limits);
}

// Whether one of the pair's tones is really the `previous` key's, which was still sounding.
bool borrows_a_tone(Key key, const Burst& burst, unsigned rival_filters, const KeyEvent& previous);

// False if a third DTMF tone, among `rival_filters`, began with the pair.
bool is_only_key(const PairTrack& track, const Burst& burst, const TonePair& tones,
                 unsigned rival_filters, const Limits& limits);

}  // namespace dtmf
