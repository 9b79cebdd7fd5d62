// The digit decoder is the sixth validity test of a classic DTMF receiver. A digit is exactly one
// tone from each group, and it lasts long enough.
//
// `rival_filters` has a bit for each other DTMF filter in which the spectral analysis saw a strong
// peak. Only those filters are examined for a third tone.
#pragma once

#include <algorithm>

#include "common/settings.h"
#include "keys/events.h"
#include "keys/features/burst.h"
#include "keys/features/measurement.h"

namespace dtmf {

// The networks are trained on bursts that are first classified at the default min-duration.
constexpr Samples kUsualDurationToClassify = to_samples(Limits().min_duration);

// How long a burst must last before it can be accepted. The audio history is too short for a long
// min-duration, so in that case the burst is accepted at the usual time, and KeyTracker delays the
// report of the press until min-duration has passed.
inline Samples duration_to_classify(const Limits& limits) {
  return std::min(to_samples(limits.min_duration), kUsualDurationToClassify);
}

inline bool lasts_long_enough(const Burst& burst, const Limits& limits) {
  return burst.duration() >= duration_to_classify(limits);
}

// Whether one of the pair's tones really belongs to the `previous` key, which was still sounding. A
// new tone beside a key that is down would otherwise make a second key with one of that key's
// tones.
bool borrows_a_tone(Key key, const Burst& burst, unsigned rival_filters, const KeyEvent& previous);

// False if a third DTMF tone began with the pair, as it does when two keys are pressed together.
bool is_only_key(const PairTrack& track, const Burst& burst, const TonePair& tones,
                 unsigned rival_filters, const Limits& limits);

}  // namespace dtmf
