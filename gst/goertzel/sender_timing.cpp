#include "sender_timing.h"

#include <algorithm>

#include "stream_clock.h"

namespace goertzel {
namespace {

// A sender may be this late before the mask acts. A sink's processing deadline, 20 ms by default,
// absorbs the delay.
constexpr GstClockTime kJitterAllowance = 5 * GST_MSECOND;

// A sender times out when nothing has come for this long. That is more than the jitter of any call
// that people can still talk on.
constexpr GstClockTime kSenderTimeout = 500 * GST_MSECOND;

// A sender of long buffers is often silent for longer than that. So no sender times out until its
// next buffer is this late.
constexpr GstClockTime kLeastLatenessForTimeout = 400 * GST_MSECOND;

// Absurd timestamps must not overflow the timer's arithmetic.
constexpr GstClockTime kLongestWaitForSender = 3600 * GST_SECOND;

}  // namespace

void SenderTiming::note_upstream_latency(GstQuery* query) {
  gboolean is_live = FALSE;
  GstClockTime least = 0;
  gst_query_parse_latency(query, &is_live, &least, nullptr);
  upstream_latency_ = is_live ? std::min<GstClockTime>(least, G_MAXINT64) : GST_CLOCK_TIME_NONE;
}

void SenderTiming::expect_more(GstClockTime duration, GstClockTime next_running_time) {
  const GstClockTime latency = upstream_latency_.load();
  if (!GST_CLOCK_TIME_IS_VALID(latency)) return stop_waiting();
  waited_ = 0;

  // The next buffer is due at its running time plus the upstream latency. A sender that is already
  // behind that schedule is still given as long as its last buffer lasted.
  next_due_in_ = duration;
  const GstClockTime due = shifted(next_running_time, std::chrono::nanoseconds(latency));
  const GstClockTime now = gst_element_get_current_running_time(element_);
  if (GST_CLOCK_TIME_IS_VALID(due) && GST_CLOCK_TIME_IS_VALID(now) && due > now)
    next_due_in_ = std::max(next_due_in_, due - now);
  next_due_in_ = std::min(next_due_in_, kLongestWaitForSender);
  timer_.restart(next_due_in_ + kJitterAllowance);
}

SenderTiming::Lateness SenderTiming::measure_lateness() {
  waited_ += timer_.take_elapsed();
  const std::chrono::nanoseconds lateness(waited_ - std::min(next_due_in_, waited_));
  // The first piece is due as soon as the sender is late at all.
  const int64_t pieces_due = lateness / kOverduePiece + 1;
  return {.overdue = pieces_due * kOverduePiece, .has_timed_out = waited_ >= timeout()};
}

// A sink can block the push that followed measure_lateness(). That time is part of the wait.
void SenderTiming::wait_for_next_piece() {
  const GstClockTime spent = timer_.take_elapsed();
  waited_ += spent;
  timer_.restart(shifted(kOverduePiece.count(), -std::chrono::nanoseconds(spent)));
}

void SenderTiming::wait_for_timeout() {
  waited_ += timer_.take_elapsed();
  timer_.restart(shifted(timeout(), -std::chrono::nanoseconds(waited_)));
}

GstClockTime SenderTiming::timeout() const {
  return std::max(kSenderTimeout, next_due_in_ + kLeastLatenessForTimeout);
}

void SenderTiming::reset() {
  stop_waiting();
  upstream_latency_ = GST_CLOCK_TIME_NONE;
}

}  // namespace goertzel
