// Decides whether a burst has the sound that a segment of a pattern asks for.
#pragma once

#include <optional>

#include "tones/bursts/burst.h"
#include "tones/plan/pattern.h"

namespace dtmf::tones {

// If the burst has the sound, returns the sine that stands for it in messages: the lowest of the
// sound's sines, or the centre of a modulated tone. Each sine must have more than `min_power`.
std::optional<Sine> match_sound(const Sound& sound, const Burst& burst, float min_power);

}  // namespace dtmf::tones
