// One break must not spoil a measurement. A slipped sample, a concealed packet or a burst of noise
// disturbs part of a key, and leaves the rest as good as ever.
#pragma once

#include "keys/features/burst.h"

namespace dtmf {

// The burst, measured over its best smooth run alone, if the rest is far rougher. A long rough
// stretch before that run was other sound, so its start is then hidden.
std::optional<Burst> steady_part_of(const PairTrack& track, Burst burst);

}  // namespace dtmf
