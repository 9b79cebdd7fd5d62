// One break must not spoil a measurement. A slipped sample, a concealed packet or a burst of noise
// disturbs part of a key, and leaves the rest as good as ever.
#pragma once

#include "measure/burst.h"

namespace dtmf {

// Narrows the burst's measured windows to their best smooth run, if the rest is far rougher.
// A long rough stretch before that run was other sound, so the burst's start is then hidden,
// and it returns true.
bool keep_steady_part(const PairTrack& track, Burst& burst);

}  // namespace dtmf
