#include "tones/cadence.h"

#include <algorithm>

namespace dtmf {
namespace {

const ToneBurst* newest_before(const SoundTracker& tracker, Samples before) {
  const auto& bursts = tracker.bursts();
  const auto* found = std::ranges::find_if(
      bursts, [before](const ToneBurst& burst) { return burst.onset < before; });
  return found == bursts.end() || found->onset == kLongAgo ? nullptr : found;
}

}  // namespace

ToneBurst latest_burst(const Pattern& pattern, std::span<const SoundTracker> trackers,
                       Samples before) {
  ToneBurst latest;
  for (const Segment& segment : pattern.segments) {
    const ToneBurst* burst =
        segment.sound ? newest_before(trackers[*segment.sound], before) : nullptr;
    if (burst != nullptr && burst->end > latest.end) latest = *burst;
  }
  return latest;
}

// From the last segment to the first.
std::optional<ToneBurst> match(const Pattern& pattern, std::span<const SoundTracker> trackers,
                               Samples now) {
  std::optional<ToneBurst> first;
  Samples cursor = now;
  Range<Samples> pause;  // empty between two tones
  for (size_t index = pattern.segments.size(); index-- > 0;) {
    const auto& [sound, length] = pattern.segments[index];
    const bool is_last = index + 1 == pattern.segments.size();
    if (!sound) {
      if (cursor - latest_burst(pattern, trackers, cursor).end < length.least) return std::nullopt;
      pause = {length.least, is_last ? -kLongAgo : length.most};
      continue;
    }
    const ToneBurst* burst = newest_before(trackers[*sound], cursor);
    if (burst == nullptr || burst->end - burst->onset < length.least) return std::nullopt;
    // A codec is slow to take up a new tone.
    const Range<Samples> joint{-kJointSlack, std::max(kJointSlack, length.most / 4)};
    const bool may_go_on =
        burst == trackers[*sound].bursts().data() && trackers[*sound].is_sounding();
    if (!is_last && ((may_go_on && !first) || burst->end - burst->onset > length.most ||
                     !(pause.most > 0 ? pause : joint).holds(cursor - burst->end)))
      return std::nullopt;
    first = *burst;
    cursor = burst->onset;
    pause = {};
  }
  return first;
}

}  // namespace dtmf
