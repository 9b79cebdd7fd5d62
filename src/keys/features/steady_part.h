// Finds the undisturbed part of a burst.
//
// A slipped sample, a concealed packet or a burst of noise disturbs one part of a key and leaves
// the rest as good as ever. Measured as a whole, such a key looks unsteady and off frequency, so
// the classifier also measures the steady part alone.
#pragma once

#include "keys/features/burst.h"

namespace dtmf {

// Returns a copy of the burst whose inner windows are only its best undisturbed run. Returns
// nothing if the burst has no disturbance, or no steady part.
//
// If a long disturbed span comes before the run, that span was other sound and not the key. The
// copy then begins at the run, and is marked as having a hidden start.
std::optional<Burst> steady_part_of(const PairTrack& track, Burst burst);

}  // namespace dtmf
