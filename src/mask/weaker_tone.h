// Looks for the second tone of a key, given the louder tone.
//
// This reads a 32 ms spectrum and not the eight filters. The filters run at half the sample rate,
// where the third harmonic of a clipped row looks like a column.
#pragma once

#include <cmath>

#include "common/filters/goertzel_bank.h"

namespace dtmf {

struct WeakerTone {
  int filter = 0;                   // the DTMF filter that is nearest in frequency
  float offset_percent = INFINITY;  // how far the tone is from that filter's frequency
  float power = 0;
  float peak_power = 0;  // in the tone's highest bin alone
};

// Finds the highest peak among the columns if the louder tone is a row, or among the rows if it is
// a column. If there is no peak, both powers are 0.
WeakerTone find_weaker_tone(const Spectrum& spectrum, int louder_filter, float louder_hz);

// How far the tone's peak stands above the noise floor of its group, or 0 if there is no peak. This
// has to rank the bins, so it costs more than finding the tone.
float prominence_db(const Spectrum& spectrum, const WeakerTone& tone);

}  // namespace dtmf
