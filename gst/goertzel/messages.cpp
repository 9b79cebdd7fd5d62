#include "messages.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <type_traits>

// GStreamer 1.26 deprecates the quark functions, but what replaces them is not in 1.20.
#pragma GCC diagnostic ignored "-Wdeprecated-declarations"

namespace goertzel {
namespace {

// As dtmfdetect and dtmfsrc have them: a named event, carried in the audio.
constexpr gint kTypeNamedEvent = 1;
constexpr gint kMethodInBand = 2;

constexpr long kQuietestVolume = 63;  // RFC 4733

// A name is looked up once. Looking each up for every message costs as much as hearing the key.
#define QUARK(name)                                               \
  ([] {                                                           \
    static const GQuark quark = g_quark_from_static_string(name); \
    return quark;                                                 \
  }())

const char* name_of(dtmf::Rejection reason) {
  switch (reason) {
    case dtmf::Rejection::kLevel:
      return "level";
    case dtmf::Rejection::kTwist:
      return "twist";
    case dtmf::Rejection::kFrequency:
      return "frequency";
    case dtmf::Rejection::kDuration:
      return "duration";
    case dtmf::Rejection::kHarmonics:
      return "harmonics";
    case dtmf::Rejection::kEcho:
      return "echo";
    case dtmf::Rejection::kInterference:
      break;
  }
  return "interference";
}

const char* name_of(dtmf::SequenceEnd reason) {
  switch (reason) {
    case dtmf::SequenceEnd::kTimeout:
      return "timeout";
    case dtmf::SequenceEnd::kTerminator:
      return "terminator";
    case dtmf::SequenceEnd::kFull:
      return "full";
    case dtmf::SequenceEnd::kEnd:
      break;
  }
  return "end";
}

gint volume_of(const dtmf::TonePair& tones) {
  const float total_dbm0 = dtmf::power_to_dbm0(dtmf::dbm0_to_power(tones.low.level_dbm0) +
                                               dtmf::dbm0_to_power(tones.high.level_dbm0));
  return static_cast<gint>(std::clamp(std::lround(-total_dbm0), 0L, kQuietestVolume));
}

// A third quicker than gst_structure_id_set(), which looks each type up several times.
template <typename Value>
void add(GstStructure* structure, GQuark name, Value content) {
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

void add_key(GstStructure* structure, GQuark name, dtmf::Key key) {
  const std::array<char, 2> text{key.digit(), '\0'};
  add(structure, name, text.data());
}

void add_place(GstStructure* structure, gint channel, GstClockTime timestamp,
               const GstSegment& segment) {
  GstClockTime stream_time = GST_CLOCK_TIME_NONE;
  GstClockTime running_time = GST_CLOCK_TIME_NONE;
  if (segment.format == GST_FORMAT_TIME) {
    stream_time = gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, timestamp);
    running_time = gst_segment_to_running_time(&segment, GST_FORMAT_TIME, timestamp);
  }
  add(structure, QUARK("channel"), channel);
  add(structure, QUARK("timestamp"), timestamp);
  add(structure, QUARK("stream-time"), stream_time);
  add(structure, QUARK("running-time"), running_time);
}

void add_duration(GstStructure* structure, dtmf::Samples duration) {
  add(structure, QUARK("duration"), static_cast<guint64>(dtmf::to_time(duration).count()));
}

void add_measurements(GstStructure* structure, const dtmf::KeyEvent& event) {
  add_duration(structure, event.end - event.onset);
  add(structure, QUARK("low-frequency"), event.tones.low.frequency_hz);
  add(structure, QUARK("high-frequency"), event.tones.high.frequency_hz);
  add(structure, QUARK("low-level"), event.tones.low.level_dbm0);
  add(structure, QUARK("high-level"), event.tones.high.level_dbm0);
}

GstStructure* new_key_structure(GQuark name, bool start, const dtmf::KeyEvent& event,
                                const GstSegment& segment) {
  GstStructure* structure = gst_structure_new_id_empty(name);
  add(structure, QUARK("type"), kTypeNamedEvent);
  add(structure, QUARK("number"), event.key.rfc4733_number());
  add(structure, QUARK("method"), kMethodInBand);
  add(structure, QUARK("start"), start);
  add(structure, QUARK("volume"), volume_of(event.tones));
  add_key(structure, QUARK("digit"), event.key);
  add_place(structure, event.channel, event.stamp, segment);
  return structure;
}

GstStructure* new_named_structure(GQuark name, const dtmf::ToneEvent& event,
                                  const GstSegment& segment) {
  GstStructure* structure = gst_structure_new_id_empty(name);
  add(structure, QUARK("tone"), event.name);
  add_place(structure, event.channel, event.stamp, segment);
  return structure;
}

}  // namespace

GstStructure* new_press_structure(const dtmf::KeyEvent& event, const GstSegment& segment) {
  return new_key_structure(QUARK("dtmf-event"), true, event, segment);
}

GstStructure* new_release_structure(const dtmf::KeyEvent& event, const GstSegment& segment) {
  GstStructure* structure = new_key_structure(QUARK("dtmf-event-end"), false, event, segment);
  add_measurements(structure, event);
  return structure;
}

GstStructure* new_sequence_structure(const dtmf::SequenceEvent& event, const GstSegment& segment) {
  GstStructure* structure = gst_structure_new_id_empty(QUARK("dtmf-sequence"));
  add(structure, QUARK("digits"), event.digits);
  add(structure, QUARK("reason"), name_of(event.reason));
  add_place(structure, event.channel, event.stamp, segment);
  add_duration(structure, event.end - event.onset);
  add(structure, QUARK("confidence"), event.confidence);
  return structure;
}

GstStructure* new_rejected_structure(const dtmf::KeyEvent& event, dtmf::Rejection reason,
                                     const GstSegment& segment) {
  GstStructure* structure = gst_structure_new_id_empty(QUARK("dtmf-rejected"));
  add_key(structure, QUARK("nearest"), event.key);
  add(structure, QUARK("reason"), name_of(reason));
  add_place(structure, event.channel, event.stamp, segment);
  add_measurements(structure, event);
  return structure;
}

GstStructure* new_masked_structure(gint channel, GstClockTime timestamp, GstClockTime duration,
                                   const GstSegment& segment) {
  GstStructure* structure = gst_structure_new_id_empty(QUARK("dtmf-masked"));
  add_place(structure, channel, timestamp, segment);
  add(structure, QUARK("duration"), duration);
  return structure;
}

GstStructure* new_tone_structure(const dtmf::ToneEvent& event, const GstSegment& segment) {
  return new_named_structure(QUARK("tone-event"), event, segment);
}

GstStructure* new_tone_end_structure(const dtmf::ToneEvent& event, const GstSegment& segment) {
  GstStructure* structure = new_named_structure(QUARK("tone-event-end"), event, segment);
  add_duration(structure, event.span.end - event.span.onset);
  add(structure, QUARK("frequency"), event.span.frequency_hz);
  add(structure, QUARK("level"), event.span.level_dbm0);
  return structure;
}

}  // namespace goertzel
