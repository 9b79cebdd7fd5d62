// Measures whether two tones are harmonics of one voice or one musical note.
//
// Most false keys in speech are two harmonics of a vowel that happen to fall on DTMF frequencies.
// The vowel's other harmonics give it away: the spectrum is a comb, with a peak at every multiple
// of the pitch. A real key has no such comb.
#pragma once

#include "common/filters/goertzel_bank.h"

namespace dtmf {

// Tries each pitch of which both tones are multiples, and returns the contrast of the best comb. It
// is near 1 if all the other multiples of that pitch are peaks, and near 0 in silence or noise.
float harmonic_series_strength(const Spectrum& spectrum, float low_hz, float high_hz,
                               float weaker_tone_power);

}  // namespace dtmf
