// Works out how closely the burst analyser must look for a plan. A plan with short bursts needs
// frequent spectra, and one with short pauses cannot have long dips bridged.
#pragma once

#include "tones/plan.h"

namespace dtmf::tones {

BurstSearch burst_search_for(const TonePlan& plan);

}  // namespace dtmf::tones
