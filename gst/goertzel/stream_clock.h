// Ties the detector's count of samples to the buffers' timestamps.
#pragma once

#include <gst/gst.h>

#include <chrono>

namespace goertzel {

// Time heard is counted in samples since the detector last started, holes included.
using Heard = std::chrono::nanoseconds;

class StreamClock {
 public:
  // How a timestamp follows on from the audio before it.
  struct Continuity {
    GstClockTime hole = 0;
    bool jumps_back = false;
  };

  [[nodiscard]] bool is_anchored() const { return GST_CLOCK_TIME_IS_VALID(anchor_timestamp_); }

  // The timestamp of a moment, or GST_CLOCK_TIME_NONE if there has been none to count from.
  [[nodiscard]] GstClockTime timestamp_at(Heard heard) const;

  // Jitter and drift are neither a hole nor a jump. They only nudge the anchor.
  Continuity follow(GstClockTime timestamp, Heard heard, bool is_discont);

  void anchor(GstClockTime timestamp, Heard heard);

  // The detector's count restarts at zero, which was `heard`.
  void restart_count(Heard heard) { anchor(timestamp_at(heard), Heard::zero()); }

 private:
  GstClockTime anchor_timestamp_ = GST_CLOCK_TIME_NONE;
  Heard anchor_heard_{};
  Heard last_followed_{};
};

}  // namespace goertzel
