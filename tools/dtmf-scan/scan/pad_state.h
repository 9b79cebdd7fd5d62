// What a pad's sticky events say about the audio that passes it.
#pragma once

#include <gst/audio/audio.h>

#include "caps.h"
#include "glib_ptr.h"

namespace scan {

inline dtmf::Format format_at(GstPad* pad) {
  const CapsRef caps(gst_pad_get_current_caps(pad));
  return goertzel::format_of(caps.get()).value_or(dtmf::Format());
}

// Of S16 audio.
inline double seconds_in(GstPad* pad, GstBuffer* buffer) {
  const dtmf::Format format = format_at(pad);
  const size_t frames = gst_buffer_get_size(buffer) / format.frame_bytes();
  return static_cast<double>(frames) / format.rate_hz;
}

// 0 if it has none.
inline GstClockTime stream_time_of(GstPad* pad, GstBuffer* buffer) {
  g_autoptr(GstEvent) event = gst_pad_get_sticky_event(pad, GST_EVENT_SEGMENT, 0);
  const GstSegment* segment = nullptr;
  if (event != nullptr) gst_event_parse_segment(event, &segment);
  if (segment == nullptr || segment->format != GST_FORMAT_TIME) return 0;
  const GstClockTime time =
      gst_segment_to_stream_time(segment, GST_FORMAT_TIME, GST_BUFFER_PTS(buffer));
  return GST_CLOCK_TIME_IS_VALID(time) ? time : 0;
}

}  // namespace scan
