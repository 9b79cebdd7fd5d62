// The shape of a pair of tones: all that can be measured from its two Goertzel filters alone, and
// how that compares with the keys before it. These measurements are cheap. The costly ones, which
// need the whole spectrum, are in spectral_context.h.
#pragma once

#include "keys/features/learnt_keypad.h"
#include "keys/features/measurement.h"

namespace dtmf {

struct Shape {
  TonePair tones;
  float level_drift_db = 0;
  Samples measured_length = 0;
  Rise rise;
  Edge fall;
  float over_ambient_db = 0;
  Samples since_same_key = 0;
  KeypadMatch keypad;
};

}  // namespace dtmf
