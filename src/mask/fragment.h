// A key that the start or the end of the audio cuts to a few milliseconds is too short for the
// bank, yet can be read. Such a fragment is found by fitting each key's two sines to the samples.
#pragma once

#include <optional>

#include "base/history.h"

namespace dtmf {

// Both say nothing unless the fragment stands well above the audio beside it.
std::optional<Samples> end_of_opening_fragment(const History& history);
std::optional<Samples> start_of_closing_fragment(const History& history);

}  // namespace dtmf
