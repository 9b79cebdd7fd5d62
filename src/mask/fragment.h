// Parts of a key that the search cannot find, yet that give it away: a few milliseconds of it, as a
// break or a gateway leaves them, or one of its tones. The first are found as a listener would read
// them, by fitting each key's two sines to the samples.
#pragma once

#include <optional>

#include "common/filters/blocks.h"
#include "keys/features/burst.h"

namespace dtmf {

// The search finds any longer stretch.
constexpr Samples kLongestFragment = to_samples(30ms);

// A fragment is judged against this much audio beside it, and fitted over no more. Over longer, a
// key that is off nominal would drift away from the fit.
constexpr Samples kBeside = to_samples(8ms);
constexpr Samples kFragmentReach = kLongestFragment + kBeside;

// The length of one that a break cuts off, if there may be one. Nothing is known beyond `now`.
std::optional<Samples> fragment_before(const History& history, Samples edge);
std::optional<Samples> fragment_after(const History& history, Samples edge, Samples now);

struct Span {
  Samples start;
  Samples end;
};

// The cheap test for one that stands alone, and the whole test.
bool may_end_fragment(const Blocks& blocks, Block block);
std::optional<Span> recent_fragment(const History& history, Samples now);

struct LoneTone {
  Key key;  // with the strongest of the other group
  Burst burst;
};

// The same for one tone that has just been switched on, and is all of the sound.
bool may_begin_lone_tone(const Blocks& blocks, Block block);
std::optional<LoneTone> lone_tone(const Audio& audio, const BankOutput& block);

}  // namespace dtmf
