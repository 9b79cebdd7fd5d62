// Whether two tones are harmonics of a voice or a note.
#pragma once

#include "common/filters/goertzel_bank.h"

namespace dtmf {

// Tries each pitch of which both tones are multiples. Returns 1 if all its other multiples stand
// out of the spectrum as peaks, and about 0 in silence or noise.
float harmonic_series_strength(const Spectrum& spectrum, float low_hz, float high_hz,
                               float weaker_tone_power);

}  // namespace dtmf
