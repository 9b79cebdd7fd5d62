// Tells the mask when its held audio falls due because a live sender is late.
//
// Normally each buffer that arrives pushes the oldest held audio out. A live sink needs that audio
// at a fixed time, even if the sender is late or has fallen silent. So after each arrival the mask
// calls expect_more(), which sets a timer for the moment when the next buffer should have come. If
// the timer runs out, the mask calls take_overdue() to learn how much audio is due by now.
//
// This class knows nothing of the audio itself. Its methods need the sink pad's stream lock, unless
// they say otherwise.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <optional>

#include "stall_timer.h"
#include "stream_clock.h"

namespace goertzel {

class SenderTiming {
 public:
  // `on_timer` must call note_timer(), and then arrange for take_overdue() to be called.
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
  void stop_waiting();

  void note_timer() { has_timer_run_out_ = true; }

  // Returns how much held audio must have left by now, beyond what the last arrival pushed out.
  // Returns nothing if more has arrived since the timer ran out.
  std::optional<Heard> take_overdue();

  // Sets the timer for the next piece of held audio.
  void wait_for_next_piece();

  // Forgets the sender, when the element stops.
  void reset();

 private:
  GstElement* element_;
  StallTimer timer_;
  std::atomic<GstClockTime> upstream_latency_ = GST_CLOCK_TIME_NONE;  // valid only if it is live
  bool has_timer_run_out_ = false;
  // Both are counted from the last arrival.
  GstClockTime waited_ = 0;
  GstClockTime next_due_in_ = 0;
};

}  // namespace goertzel
