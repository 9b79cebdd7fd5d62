// Finds fragments: pieces of a key that are too short for the detector, but long enough to read.
// A gateway leaves one when it removes a key a little late (the payment industry calls this DTMF
// bleed), and a break in the audio leaves one when it cuts a key off.
//
// A break is a point where the audio stops or starts, such as the edge of a lost packet.
//
// A fragment is a short burst that is louder than the audio beside it, and that a key's two sines
// fit well (key_fit.h).
#pragma once

#include <optional>

#include "common/filters/blocks.h"

namespace dtmf {

// A longer piece of a key is not a fragment, because the detector finds it (see suspect.h).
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

// A cheap test, run on every block, of whether a short burst has just ended.
bool may_end_fragment(const Blocks& blocks, Block block);

// Call this when may_end_fragment() is true. Returns the audio to mute if the burst is a fragment.
std::optional<Span> recent_fragment(const History& history, Window newest);

}  // namespace dtmf
