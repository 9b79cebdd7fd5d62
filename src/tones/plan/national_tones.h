// Turns a country's cadences into patterns. The table gives one cycle of each tone, but one cycle
// is often too little to be sure of: Spain's congestion tone begins just like its busy tone.
#pragma once

#include <string_view>
#include <vector>

#include "tones/plan/countries.h"
#include "tones/plan/pattern.h"

namespace dtmf::tones {

struct NationalTone {
  std::string_view name;
  Segments segments;
};

// The tones that the country has. Each pattern is as long as it must be to rule out chance and the
// country's other tones, and no longer.
std::vector<NationalTone> national_tones(const Country& country);

}  // namespace dtmf::tones
