// The shape of a burst: all that can be measured from its two Goertzel filters alone, and how that
// compares with the keys before it. These measurements are cheap. The costly ones, which need the
// whole spectrum, are in spectral_context.h. The classifier fills in both.
#pragma once

#include "keys/features/learnt_keypad.h"
#include "keys/features/measurement.h"

namespace dtmf {

struct Shape {
  TonePair tones;
  float level_drift_db = 0;     // From the first half of the burst to the second.
  Samples measured_length = 0;  // Of the audio over which the tones were measured.
  Rise rise;
  Edge fall;                   // It keeps its default, which earns no credit, until it is known.
  float over_ambient_db = 0;   // The pair's power over the mean power of the sound before it.
  Samples since_same_key = 0;  // From the end of the last press of the same key to the onset.
  KeypadMatch keypad;
};

}  // namespace dtmf
