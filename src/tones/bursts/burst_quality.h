// Judges a candidate from what has been measured of it: is it a tone at all, and how sure can one
// be that a machine made it?
#pragma once

#include "tones/bursts/burst.h"
#include "tones/bursts/envelope.h"
#include "tones/bursts/sine_finder.h"

namespace dtmf::tones {

// A first test, on the envelope alone. Most speech fails it, which saves computing a fine spectrum.
bool is_steady_or_beating(const Envelope& envelope);

// Whether the burst behaves like a musical note. See Burst::is_like_note.
bool fades_or_wavers(const Sines& sines, const Envelope& envelope, const SineFinder& finder);

// Sets the burst's sines, is_clean and is_pure. `background` is the coarse spectrum from before it.
void describe_burst(const Envelope& envelope, const SineFinder& finder, const Spectrum& background,
                    Burst& burst);

// Whether the burst is enough like a tone to be compared with the patterns. Call describe_burst()
// first.
bool is_tone(const Burst& burst, const Envelope& envelope, const SineFinder& finder);

}  // namespace dtmf::tones
