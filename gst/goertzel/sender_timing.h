// Tells the mask when its held audio falls due because a live sender is late.
//
// Normally each buffer that arrives pushes the oldest held audio out. A live sink needs that audio
// at a fixed time, even if the sender is late or has fallen silent. So after each arrival the mask
// calls expect_more(), which sets a timer for the moment when the next buffer should have come. If
// the timer runs out, the mask calls measure_lateness() to learn how much audio is due by now,
// sends what it safely can, and then calls one of the wait_for methods or stop_waiting().
//
// sender_state.h defines the words. This class knows nothing of the audio itself. Its methods need
// the sink pad's stream lock, unless they say otherwise.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <chrono>

#include "stall_timer.h"

namespace goertzel {

// Overdue audio leaves in pieces of this length, each as it falls due. It divides the usual packet
// times, so a packet is never cut at an odd length.
constexpr std::chrono::nanoseconds kOverduePiece = std::chrono::milliseconds(10);

class SenderTiming {
 public:
  struct Lateness {
    // How much held audio must have left by now, beyond what the last arrival pushed out. It is a
    // whole number of pieces.
    std::chrono::nanoseconds overdue;
    // Nothing has come for 0.5 s, or for longer if the sender's buffers are long.
    bool has_timed_out;
  };

  SenderTiming(GstElement* element, StallTimer::OnStall on_timer)
      : element_(element), timer_(element, on_timer) {}

  // These three may be called from any thread. `query` is a latency query that upstream answered.
  void note_upstream_latency(GstQuery* query);
  [[nodiscard]] bool is_live() const { return GST_CLOCK_TIME_IS_VALID(upstream_latency_.load()); }
  void change_state(GstStateChange transition) { timer_.change_state(transition); }

  // Something that lasted `duration` has just arrived. What follows it will have the running time
  // `next_running_time`, if that is valid.
  void expect_more(GstClockTime duration, GstClockTime next_running_time);

  // Stops the timer, because no audio is left that could fall due.
  void stop_waiting() { timer_.cancel(); }

  // Call this when the timer has run out.
  Lateness measure_lateness();

  // Sets the timer for when the next piece of held audio falls due.
  void wait_for_next_piece();

  // Sets the timer for when the sender times out, because no audio can leave before that.
  void wait_for_timeout();

  // Forgets the sender, when the element stops.
  void reset();

 private:
  [[nodiscard]] GstClockTime timeout() const;

  GstElement* element_;
  StallTimer timer_;
  std::atomic<GstClockTime> upstream_latency_ = GST_CLOCK_TIME_NONE;  // valid only if it is live
  GstClockTime waited_ = 0;       // the time since the last arrival, when it was last measured
  GstClockTime next_due_in_ = 0;  // the time from the last arrival until the next is due
};

}  // namespace goertzel
