#include "stream_clock.h"

#include <algorithm>
#include <utility>

namespace goertzel {
namespace {

using namespace std::chrono_literals;

// Just under the shortest common packet, so that a lost one is counted.
constexpr GstClockTime kShortestStepOn = 9 * GST_MSECOND;

// With DISCONT, jitter mistaken for a step back would double a key, so this is wider.
constexpr GstClockTime kShortestStepBack = 15 * GST_MSECOND;

// Over a century, and a sum of two still fits.
constexpr GstClockTime kLongestStep = G_MAXINT64 / 2;

// Timestamps rounded to a sample or a container's tick leave the anchor alone.
constexpr GstClockTime kRounding = GST_MSECOND;

// Larger differences are followed this slowly, which averages jitter and absorbs clock drift.
constexpr Heard kSettlingTime = 250ms;

constexpr GstClockTime kLatestTimestamp = GST_CLOCK_TIME_NONE - 1;

}  // namespace

GstClockTime shifted(GstClockTime timestamp, Heard by) {
  if (!GST_CLOCK_TIME_IS_VALID(timestamp)) return timestamp;
  const auto distance = static_cast<GstClockTime>(std::chrono::abs(by).count());
  return by < 0ns ? timestamp - std::min(distance, timestamp)
                  : timestamp + std::min(distance, kLatestTimestamp - timestamp);
}

GstClockTime StreamClock::timestamp_at(Heard heard) const {
  return shifted(anchor_timestamp_, heard - anchor_heard_);
}

Heard StreamClock::step_to(GstClockTime timestamp, Heard heard, bool is_discont) {
  if (!is_anchored()) anchor(timestamp, heard);
  const Heard since_last = heard - std::exchange(last_followed_, heard);
  const GstClockTime expected = timestamp_at(heard);
  const bool is_late = timestamp > expected;
  const GstClockTime distance = is_late ? timestamp - expected : expected - timestamp;

  if (distance <= kRounding) return {};
  if (distance >= (is_late ? kShortestStepOn : kShortestStepBack)) {
    const Heard step(std::min(distance, kLongestStep));
    return is_late ? step : -step;
  }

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
