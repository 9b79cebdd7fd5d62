// Converts between a position in the audio and a buffer timestamp.
//
// The clock keeps one anchor: a position, and the timestamp that belongs to it. Any other position
// is that timestamp plus the length of the audio in between. The caller passes each buffer's
// timestamp to step_to(). A small error is jitter or drift, and the anchor follows it gradually. A
// large error is a "step": the caller decides what it means, and then sets a new anchor.
#pragma once

#include <gst/gst.h>

#include <chrono>

namespace goertzel {

// A position in the audio, as the length of everything that the receiver has been fed since it last
// restarted, holes included. The type also serves for the distance between two positions.
using Heard = std::chrono::nanoseconds;

// Adds a signed offset to a timestamp, and saturates at the ends of the valid range.
// GST_CLOCK_TIME_NONE stays as it is.
GstClockTime shifted(GstClockTime timestamp, Heard by);

class StreamClock {
 public:
  [[nodiscard]] bool is_anchored() const { return GST_CLOCK_TIME_IS_VALID(anchor_timestamp_); }

  // The timestamp of a position, or GST_CLOCK_TIME_NONE if no buffer has had a timestamp yet.
  [[nodiscard]] GstClockTime timestamp_at(Heard heard) const;

  // Compares a buffer's timestamp with the one expected at its position. Returns the step, which is
  // positive if the timestamp is later than expected, or zero if the error is only jitter or drift.
  Heard step_to(GstClockTime timestamp, Heard heard, bool is_discont);

  void anchor(GstClockTime timestamp, Heard heard);

  // Call when the receiver restarts its count. The position that was `heard` becomes zero.
  void restart_count(Heard heard) { anchor(timestamp_at(heard), Heard::zero()); }

 private:
  GstClockTime anchor_timestamp_ = GST_CLOCK_TIME_NONE;
  Heard anchor_heard_{};
  Heard last_followed_{};  // the position of the last timestamp that was seen
};

}  // namespace goertzel
