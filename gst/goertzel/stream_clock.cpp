#include "stream_clock.h"

#include <algorithm>
#include <utility>

namespace goertzel {
namespace {

using namespace std::chrono_literals;

// Just under the shortest common packet. Jitter mistaken for a hole is bridged anyway.
constexpr GstClockTime kShortestHole = 9 * GST_MSECOND;

// Jitter mistaken for a jump would double a key, so this is wider.
constexpr GstClockTime kShortestJumpBack = 15 * GST_MSECOND;

// Timestamps rounded to a sample or a container's tick leave the anchor alone.
constexpr GstClockTime kRounding = GST_MSECOND;

// Larger differences are followed this slowly, which averages jitter and absorbs clock drift.
constexpr Heard kSettlingTime = 250ms;

constexpr GstClockTime kLatestTimestamp = GST_CLOCK_TIME_NONE - 1;

GstClockTime shifted(GstClockTime timestamp, Heard by) {
  const auto distance = static_cast<GstClockTime>(std::chrono::abs(by).count());
  return by < 0ns ? timestamp - std::min(distance, timestamp)
                  : timestamp + std::min(distance, kLatestTimestamp - timestamp);
}

}  // namespace

GstClockTime StreamClock::timestamp_at(Heard heard) const {
  return is_anchored() ? shifted(anchor_timestamp_, heard - anchor_heard_) : GST_CLOCK_TIME_NONE;
}

StreamClock::Continuity StreamClock::follow(GstClockTime timestamp, Heard heard, bool is_discont) {
  if (!is_anchored()) anchor(timestamp, heard);
  const Heard since_last = heard - std::exchange(last_followed_, heard);
  const GstClockTime expected = timestamp_at(heard);
  const bool is_late = timestamp > expected;
  const GstClockTime distance = is_late ? timestamp - expected : expected - timestamp;

  if (distance <= kRounding) return {};
  if (is_late && distance >= kShortestHole) return {.hole = distance};
  if (!is_late && distance >= kShortestJumpBack) return {.jumps_back = true};

  const Heard weight = is_discont ? kSettlingTime : std::min(since_last, kSettlingTime);
  const Heard nudge(static_cast<Heard::rep>(distance) * weight / kSettlingTime);
  anchor(shifted(expected, is_late ? nudge : -nudge), heard);
  return {};
}

void StreamClock::anchor(GstClockTime timestamp, Heard heard) {
  anchor_timestamp_ = timestamp;
  anchor_heard_ = last_followed_ = heard;
}

}  // namespace goertzel
