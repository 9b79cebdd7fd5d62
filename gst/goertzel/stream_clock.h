// Ties the detector's count of samples to the buffers' timestamps.
#pragma once

#include <gst/gst.h>

#include <chrono>

namespace goertzel {

// Time heard is counted in samples since the detector last started, holes included.
using Heard = std::chrono::nanoseconds;

// A timestamp moved either way, as far as the valid ones go. One that is not valid stays so.
GstClockTime shifted(GstClockTime timestamp, Heard by);

class StreamClock {
 public:
  [[nodiscard]] bool is_anchored() const { return GST_CLOCK_TIME_IS_VALID(anchor_timestamp_); }

  // The timestamp of a moment, or GST_CLOCK_TIME_NONE if there has been none to count from.
  [[nodiscard]] GstClockTime timestamp_at(Heard heard) const;

  // How far `timestamp` is from following on, for the caller to account for and then anchor.
  // Jitter and drift are no step: they only nudge the anchor.
  Heard step_to(GstClockTime timestamp, Heard heard, bool is_discont);

  void anchor(GstClockTime timestamp, Heard heard);

  // The detector's count restarts at zero, which was `heard`.
  void restart_count(Heard heard) { anchor(timestamp_at(heard), Heard::zero()); }

 private:
  GstClockTime anchor_timestamp_ = GST_CLOCK_TIME_NONE;
  Heard anchor_heard_{};
  Heard last_followed_{};
};

}  // namespace goertzel
