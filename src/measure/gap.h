// What happened while a key's tones were down. In a pause both stop at once, leave only the
// background, and start afresh. In a dip they sink part of the way, and stay the same two sines.
#pragma once

#include "measure/measurement.h"

namespace dtmf {

// How far the tones in `later` are from those in `earlier` carried on, for the worse of the two.
// It is 0 if both are in phase, and 2 if one is upside down.
float phase_mismatch(PairTrack& track, WindowRange earlier, WindowRange later,
                     const TonePair& tones);

// The same for the windows on either side of an edge.
float phase_mismatch_across(PairTrack& track, Samples edge, const TonePair& tones);

struct Gap {
  Step fall;
  Step rise;
  float phase_mismatch = 0;   // across the rise
  float level_change_db = 0;  // from before it to after it, for the worse tone
  float share_drop_db = 0;    // in the pair's share of all the sound, which a change of gain keeps
  float over_background_db = 0;  // all the sound in it, where least, over that before the key
  Samples both_down = 0;         // how long both tones were under half amplitude
  float length_ratio = 0;        // its own over that of the key before it
  int earlier_dips = 0;          // in the same key
};

}  // namespace dtmf
