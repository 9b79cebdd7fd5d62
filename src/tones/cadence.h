// Holds a pattern against the bursts that a channel has had.
#pragma once

#include <optional>
#include <span>

#include "tones/plan.h"
#include "tones/sound_tracker.h"

namespace dtmf {

// One segment may begin this far from where the last ended. ITU-T E.180 allows 30 ms.
constexpr Samples kJointSlack = to_samples(45ms);

// The first burst of the pattern, if its segments have come in order and end at `now`. A silence
// asks only that the pattern's own sounds are off. `trackers` has one for each sound of the plan.
std::optional<ToneBurst> match(const Pattern& pattern, std::span<const SoundTracker> trackers,
                               Samples now);

// The burst of any of the pattern's sounds that ended last, of those that began before `before`.
ToneBurst latest_burst(const Pattern& pattern, std::span<const SoundTracker> trackers,
                       Samples before);

}  // namespace dtmf
