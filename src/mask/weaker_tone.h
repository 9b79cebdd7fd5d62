// Looks for the second tone of a key, given the louder tone.
//
// This reads a 32 ms spectrum and not the eight filters. The filters run at half the sample rate,
// where the third harmonic of a clipped row looks like a column.
#pragma once

#include <cmath>

#include "common/filters/goertzel_bank.h"

namespace dtmf {

struct WeakerTone {
  int filter = 0;  // the nearest in frequency
  float offset_percent = INFINITY;
  float power = 0;
  float prominence_db = 0;  // its peak over the noise between the peaks of its group
};

// The highest peak among the other group's frequencies. If there is no peak, the power is 0.
WeakerTone find_weaker_tone(const Spectrum& spectrum, int louder_filter, float louder_hz);

}  // namespace dtmf
