// The first stage of the burst analyser. It looks at one coarse spectrum and says whether a tone
// may be sounding. It runs on all audio, so it is built to turn speech away as cheaply as it can.
#pragma once

#include <optional>

#include "tones/bursts/analysis.h"
#include "tones/bursts/burst.h"

namespace dtmf::tones {

struct ToneCandidate {
  float hz = 0;
  float amplitude = 0;
};

// `spectrum` is of the newest window. The bins of the bursts that are already being followed must
// have been set to zero in it. `total_power` is from before that was done.
std::optional<ToneCandidate> find_tone_candidate(const ToneAudio& audio, const Spectrum& spectrum,
                                                 float total_power, const BurstSearch& search);

// The sine in the newest window, if that window holds one sine and almost nothing else.
std::optional<Sine> pure_tone_now(const ToneAudio& audio);

}  // namespace dtmf::tones
