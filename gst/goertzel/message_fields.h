// Helpers that add fields to the structure of a bus message. All three elements use them, so that
// `channel`, the three times and `duration` mean the same in every message.
#pragma once

#include <gst/gst.h>

#include <type_traits>

#include "common/units.h"

// The quark of a string literal, looked up only on first use. Looking up every field's name for
// every message would cost as much as detecting the key.
#define GOERTZEL_QUARK(name)                                      \
  ([] {                                                           \
    static const GQuark quark = g_quark_from_static_string(name); \
    return quark;                                                 \
  }())

namespace goertzel {

// GStreamer 1.26 deprecates the quark functions, but their replacements are not in 1.20.
G_GNUC_BEGIN_IGNORE_DEPRECATIONS

inline GstStructure* new_structure(GQuark name) { return gst_structure_new_id_empty(name); }

// Adds a string (which is copied), a guint64, a gint, a bool, or a float (stored as a double).
// Filling in the GValue directly is a third quicker than gst_structure_id_set(), which looks each
// type up several times.
template <typename Value>
void add_field(GstStructure* structure, GQuark name, Value content) {
  GValue value = G_VALUE_INIT;
  if constexpr (std::is_same_v<Value, const char*>) {
    value.g_type = G_TYPE_STRING;
    value.data[0].v_pointer = g_strdup(content);
  } else if constexpr (std::is_same_v<Value, guint64>) {
    value.g_type = G_TYPE_UINT64;
    value.data[0].v_uint64 = content;
  } else if constexpr (std::is_same_v<Value, float>) {
    value.g_type = G_TYPE_DOUBLE;
    value.data[0].v_double = content;
  } else {
    static_assert(std::is_same_v<Value, gint> || std::is_same_v<Value, bool>);
    value.g_type = std::is_same_v<Value, bool> ? G_TYPE_BOOLEAN : G_TYPE_INT;
    value.data[0].v_int = content;
  }
  gst_structure_id_take_value(structure, name, &value);
}

G_GNUC_END_IGNORE_DEPRECATIONS

// Adds `channel`, `timestamp`, `stream-time` and `running-time`. The last two are derived from the
// timestamp, and are GST_CLOCK_TIME_NONE unless the segment is in time format.
inline void add_channel_and_times(GstStructure* structure, gint channel, GstClockTime timestamp,
                                  const GstSegment& segment) {
  GstClockTime stream_time = GST_CLOCK_TIME_NONE;
  GstClockTime running_time = GST_CLOCK_TIME_NONE;
  if (segment.format == GST_FORMAT_TIME) {
    stream_time = gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, timestamp);
    running_time = gst_segment_to_running_time(&segment, GST_FORMAT_TIME, timestamp);
  }
  add_field(structure, GOERTZEL_QUARK("channel"), channel);
  add_field(structure, GOERTZEL_QUARK("timestamp"), timestamp);
  add_field(structure, GOERTZEL_QUARK("stream-time"), stream_time);
  add_field(structure, GOERTZEL_QUARK("running-time"), running_time);
}

// Adds `duration`, in nanoseconds.
inline void add_duration(GstStructure* structure, dtmf::Samples duration) {
  add_field(structure, GOERTZEL_QUARK("duration"),
            static_cast<guint64>(dtmf::to_time(duration).count()));
}

}  // namespace goertzel
