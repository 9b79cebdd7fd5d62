// Tests whether a pair of tones carries on in phase from one span of audio to a later one.
//
// A keypad's oscillators keep running through a dip in level, so the phase after the dip can be
// predicted from the phase before it. A new press, or an echo, starts with an unrelated phase.
#pragma once

#include "keys/features/measurement.h"

namespace dtmf {

// Returns 1 - cos(a), where a is the angle between the phase in `later` and the phase predicted
// from `earlier`, for the worse of the two tones. So 0 means in phase and 2 means inverted. If
// `earlier` is too old for the track, the result is the neutral value 1.
float phase_mismatch(PairTrack& track, WindowRange earlier, WindowRange later,
                     const TonePair& tones);

// The same, for the two windows just before `edge` and the two just after it.
float phase_mismatch_across(PairTrack& track, Samples edge, const TonePair& tones);

}  // namespace dtmf
