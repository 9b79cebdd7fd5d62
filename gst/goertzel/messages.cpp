#include "messages.h"

#include <algorithm>
#include <array>
#include <cmath>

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

const char* name_of(dtmf::Refusal reason) {
  switch (reason) {
    case dtmf::Refusal::kLevel:
      return "level";
    case dtmf::Refusal::kTwist:
      return "twist";
    case dtmf::Refusal::kFrequency:
      return "frequency";
    case dtmf::Refusal::kDuration:
      return "duration";
    case dtmf::Refusal::kHarmonics:
      return "harmonics";
    case dtmf::Refusal::kEcho:
      return "echo";
    case dtmf::Refusal::kInterference:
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

std::array<char, 2> text_of(dtmf::Key key) { return {key.digit(), '\0'}; }

gint volume_of(const dtmf::TonePair& tones) {
  const float total_dbm0 = dtmf::power_to_dbm0(dtmf::dbm0_to_power(tones.low.level_dbm0) +
                                               dtmf::dbm0_to_power(tones.high.level_dbm0));
  return static_cast<gint>(std::clamp(std::lround(-total_dbm0), 0L, kQuietestVolume));
}

void add_place(GstStructure* structure, gint channel, GstClockTime timestamp,
               const GstSegment& segment) {
  GstClockTime stream_time = GST_CLOCK_TIME_NONE;
  GstClockTime running_time = GST_CLOCK_TIME_NONE;
  if (segment.format == GST_FORMAT_TIME) {
    stream_time = gst_segment_to_stream_time(&segment, GST_FORMAT_TIME, timestamp);
    running_time = gst_segment_to_running_time(&segment, GST_FORMAT_TIME, timestamp);
  }
  gst_structure_id_set(structure, QUARK("channel"), G_TYPE_INT, channel,  //
                       QUARK("timestamp"), G_TYPE_UINT64, timestamp,      //
                       QUARK("stream-time"), G_TYPE_UINT64, stream_time,  //
                       QUARK("running-time"), G_TYPE_UINT64, running_time, nullptr);
}

void add_duration(GstStructure* structure, dtmf::Samples duration) {
  gst_structure_id_set(structure, QUARK("duration"), G_TYPE_UINT64,
                       static_cast<guint64>(dtmf::to_time(duration).count()), nullptr);
}

void add_measurements(GstStructure* structure, const dtmf::KeyEvent& event) {
  add_duration(structure, event.end - event.onset);
  const auto& [low, high] = event.tones;
  gst_structure_id_set(structure, QUARK("low-frequency"), G_TYPE_DOUBLE,
                       double{low.frequency_hz},                                           //
                       QUARK("high-frequency"), G_TYPE_DOUBLE, double{high.frequency_hz},  //
                       QUARK("low-level"), G_TYPE_DOUBLE, double{low.level_dbm0},          //
                       QUARK("high-level"), G_TYPE_DOUBLE, double{high.level_dbm0}, nullptr);
}

GstStructure* new_key_structure(GQuark name, gboolean start, const dtmf::KeyEvent& event,
                                const GstSegment& segment) {
  GstStructure* structure =
      gst_structure_new_id(name, QUARK("type"), G_TYPE_INT, kTypeNamedEvent,         //
                           QUARK("number"), G_TYPE_INT, event.key.rfc4733_number(),  //
                           QUARK("method"), G_TYPE_INT, kMethodInBand,               //
                           QUARK("start"), G_TYPE_BOOLEAN, start,                    //
                           QUARK("volume"), G_TYPE_INT, volume_of(event.tones),      //
                           QUARK("digit"), G_TYPE_STRING, text_of(event.key).data(), nullptr);
  add_place(structure, event.channel, event.stamp, segment);
  return structure;
}

}  // namespace

GstStructure* new_press_structure(const dtmf::KeyEvent& event, const GstSegment& segment) {
  return new_key_structure(QUARK("dtmf-event"), TRUE, event, segment);
}

GstStructure* new_release_structure(const dtmf::KeyEvent& event, const GstSegment& segment) {
  GstStructure* structure = new_key_structure(QUARK("dtmf-event-end"), FALSE, event, segment);
  add_measurements(structure, event);
  return structure;
}

GstStructure* new_sequence_structure(const dtmf::SequenceEvent& event, const GstSegment& segment) {
  GstStructure* structure =
      gst_structure_new_id(QUARK("dtmf-sequence"), QUARK("digits"), G_TYPE_STRING, event.digits,  //
                           QUARK("reason"), G_TYPE_STRING, name_of(event.reason), nullptr);
  add_place(structure, event.channel, event.stamp, segment);
  add_duration(structure, event.end - event.onset);
  return structure;
}

GstStructure* new_rejected_structure(const dtmf::KeyEvent& event, dtmf::Refusal reason,
                                     const GstSegment& segment) {
  GstStructure* structure = gst_structure_new_id(
      QUARK("dtmf-rejected"), QUARK("nearest"), G_TYPE_STRING, text_of(event.key).data(),  //
      QUARK("reason"), G_TYPE_STRING, name_of(reason), nullptr);
  add_place(structure, event.channel, event.stamp, segment);
  add_measurements(structure, event);
  return structure;
}

}  // namespace goertzel
