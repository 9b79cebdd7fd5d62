// Converts between a position in the audio and a buffer timestamp.
//
// The clock keeps one anchor, which is a position whose timestamp is known. For any other position,
//
//   timestamp = the anchor's timestamp + (position - the anchor's position)
//
// The caller passes each buffer's timestamp to step_to(), which compares it with this prediction. A
// small error is jitter or drift, and the anchor follows it gradually. A large error is a "step".
// The caller decides what a step means, and then sets a new anchor.
#pragma once

#include <gst/gst.h>

#include <chrono>

namespace goertzel {

// A position in the audio, measured by how much the receiver has heard since it last restarted,
// holes included. It is not a timestamp. The type also serves for a distance between positions.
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
  // positive if the timestamp is later than expected, and leaves the anchor alone. If the error is
  // only jitter or drift, it moves the anchor a little towards the timestamp and returns zero.
  Heard step_to(GstClockTime timestamp, Heard heard, bool is_discont);

  // Declares that the audio at position `heard` has this timestamp.
  void anchor(GstClockTime timestamp, Heard heard);

  // Call when the receiver restarts its count. The position that was `heard` becomes zero.
  void restart_count(Heard heard) { anchor(timestamp_at(heard), Heard::zero()); }

 private:
  GstClockTime anchor_timestamp_ = GST_CLOCK_TIME_NONE;
  Heard anchor_heard_{};
  Heard last_followed_{};  // the position of the last timestamp that was seen
};

}  // namespace goertzel
