// Whether two stretches of a pair are the same two sines carried on.
#pragma once

#include "keys/features/measurement.h"

namespace dtmf {

// How far the tones in `later` are from those in `earlier` carried on, for the worse of the two.
// It is 0 if both are in phase, and 2 if one is upside down.
float phase_mismatch(PairTrack& track, WindowRange earlier, WindowRange later,
                     const TonePair& tones);

// The same for the windows on either side of an edge.
float phase_mismatch_across(PairTrack& track, Samples edge, const TonePair& tones);

}  // namespace dtmf
