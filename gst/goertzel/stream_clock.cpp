#include "stream_clock.h"

#include <algorithm>
#include <utility>

namespace goertzel {
namespace {

using namespace std::chrono_literals;

// A timestamp this late is a step forward. The shortest common packet is 10 ms, and the loss of one
// must be noticed.
constexpr GstClockTime kShortestStepForward = 9 * GST_MSECOND;

// A timestamp this early is a step back. The margin is wider than the forward one, because a step
// back with DISCONT ends the stream, so jitter mistaken for one would report a key twice.
constexpr GstClockTime kShortestStepBack = 15 * GST_MSECOND;

// Steps are clamped to this, which is over a century, so that the sum of two cannot overflow.
constexpr GstClockTime kLongestStep = G_MAXINT64 / 2;

// An error this small comes from rounding to a sample or to a container's tick, and is ignored.
constexpr GstClockTime kLargestRoundingError = GST_MSECOND;

// The time constant with which the anchor follows errors that are too small to be steps. It is long
// enough to average out jitter, and short enough to keep up with a drifting clock.
constexpr Heard kSmoothingTime = 250ms;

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

  if (distance <= kLargestRoundingError) return {};
  if (distance >= (is_late ? kShortestStepForward : kShortestStepBack)) {
    const Heard step(std::min(distance, kLongestStep));
    return is_late ? step : -step;
  }

  // A first-order low-pass filter: the anchor moves by error * since_last / kSmoothingTime. A
  // buffer flagged DISCONT moves it by the whole error.
  const Heard weight = is_discont ? kSmoothingTime : std::min(since_last, kSmoothingTime);
  const Heard nudge(static_cast<Heard::rep>(distance) * weight / kSmoothingTime);
  anchor(shifted(expected, is_late ? nudge : -nudge), heard);
  return {};
}

void StreamClock::anchor(GstClockTime timestamp, Heard heard) {
  anchor_timestamp_ = timestamp;
  anchor_heard_ = last_followed_ = heard;
}

}  // namespace goertzel
