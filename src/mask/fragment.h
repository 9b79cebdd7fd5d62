// Finds fragments: pieces of a key that are too short for the detector, but long enough to read.
// A gateway leaves one when it removes a key a little late (the payment industry calls this DTMF
// bleed), and a break in the audio leaves one when it cuts a key off.
//
// A fragment is a short burst that is louder than the audio beside it, and that a key's two sines
// fit well (key_fit.h).
#pragma once

#include <optional>

#include "common/filters/blocks.h"

namespace dtmf {

// The detector finds any longer piece of a key as a suspect.
constexpr Samples kLongestFragment = to_samples(30ms);

// A fragment's level is compared with this much of the audio beside it.
constexpr Samples kBesideFragment = to_samples(8ms);

// How much audio it takes to judge a fragment, counted from one of its edges.
constexpr Samples kFragmentReach = kLongestFragment + kBesideFragment;

// The length to mute before a break at `edge`, if the audio there may be the start of a key.
std::optional<Samples> fragment_before(const History& history, Samples edge);

// The length to mute after a break at `edge`, if the audio there may be the end of a key. The
// history is read only up to `now`.
std::optional<Samples> fragment_after(const History& history, Samples edge, Samples now);

struct Span {
  Samples start;
  Samples end;
};

// A cheap test, run on every block, of whether a short burst has just ended. If one has,
// recent_fragment() returns the audio to mute, provided that the burst is a fragment.
bool may_end_fragment(const Blocks& blocks, Block block);
std::optional<Span> recent_fragment(const History& history, Window newest);

}  // namespace dtmf
