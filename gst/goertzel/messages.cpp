#include "messages.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "message_fields.h"

namespace goertzel {
namespace {

// The values of `type` and `method` that GStreamer's dtmfdetect posts. They mean a key rather than
// an arbitrary tone, carried in the audio rather than in RTP events.
constexpr gint kTypeNamedEvent = 1;
constexpr gint kMethodInBand = 2;

// RFC 4733 gives the volume six bits, which stand for 0 to -63 dBm0.
constexpr long kQuietestVolume = 63;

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

// The power of both tones together, in dB below 0 dBm0.
gint volume_of(const dtmf::TonePair& tones) {
  const float total_dbm0 = dtmf::power_to_dbm0(dtmf::dbm0_to_power(tones.low.level_dbm0) +
                                               dtmf::dbm0_to_power(tones.high.level_dbm0));
  return static_cast<gint>(std::clamp(std::lround(-total_dbm0), 0L, kQuietestVolume));
}

void add_key(GstStructure* structure, GQuark name, dtmf::Key key) {
  const std::array<char, 2> text{key.digit(), '\0'};
  add_field(structure, name, text.data());
}

void add_measurements(GstStructure* structure, const dtmf::KeyEvent& event) {
  add_duration(structure, event.end - event.onset);
  add_field(structure, GOERTZEL_QUARK("low-frequency"), event.tones.low.frequency_hz);
  add_field(structure, GOERTZEL_QUARK("high-frequency"), event.tones.high.frequency_hz);
  add_field(structure, GOERTZEL_QUARK("low-level"), event.tones.low.level_dbm0);
  add_field(structure, GOERTZEL_QUARK("high-level"), event.tones.high.level_dbm0);
}

// The fields that dtmf-event and dtmf-event-end have in common.
GstStructure* new_key_structure(GQuark name, bool start, const dtmf::KeyEvent& event,
                                const GstSegment& segment) {
  GstStructure* structure = new_structure(name);
  add_field(structure, GOERTZEL_QUARK("type"), kTypeNamedEvent);
  add_field(structure, GOERTZEL_QUARK("number"), event.key.rfc4733_number());
  add_field(structure, GOERTZEL_QUARK("method"), kMethodInBand);
  add_field(structure, GOERTZEL_QUARK("start"), start);
  add_field(structure, GOERTZEL_QUARK("volume"), volume_of(event.tones));
  add_key(structure, GOERTZEL_QUARK("digit"), event.key);
  add_channel_and_times(structure, event.channel, event.stamp, segment);
  return structure;
}

}  // namespace

GstStructure* new_press_structure(const dtmf::KeyEvent& event, const GstSegment& segment) {
  return new_key_structure(GOERTZEL_QUARK("dtmf-event"), true, event, segment);
}

GstStructure* new_release_structure(const dtmf::KeyEvent& event, const GstSegment& segment) {
  GstStructure* structure =
      new_key_structure(GOERTZEL_QUARK("dtmf-event-end"), false, event, segment);
  add_measurements(structure, event);
  return structure;
}

GstStructure* new_sequence_structure(const dtmf::SequenceEvent& event, const GstSegment& segment) {
  GstStructure* structure = new_structure(GOERTZEL_QUARK("dtmf-sequence"));
  add_field(structure, GOERTZEL_QUARK("digits"), event.digits);
  add_field(structure, GOERTZEL_QUARK("reason"), name_of(event.reason));
  add_channel_and_times(structure, event.channel, event.stamp, segment);
  add_duration(structure, event.end - event.onset);
  add_field(structure, GOERTZEL_QUARK("confidence"), event.confidence);
  return structure;
}

GstStructure* new_rejected_structure(const dtmf::KeyEvent& event, dtmf::Rejection reason,
                                     const GstSegment& segment) {
  GstStructure* structure = new_structure(GOERTZEL_QUARK("dtmf-rejected"));
  add_key(structure, GOERTZEL_QUARK("nearest"), event.key);
  add_field(structure, GOERTZEL_QUARK("reason"), name_of(reason));
  add_channel_and_times(structure, event.channel, event.stamp, segment);
  add_measurements(structure, event);
  return structure;
}

GstStructure* new_masked_structure(gint channel, GstClockTime timestamp, GstClockTime duration,
                                   const GstSegment& segment) {
  GstStructure* structure = new_structure(GOERTZEL_QUARK("dtmf-masked"));
  add_channel_and_times(structure, channel, timestamp, segment);
  add_field(structure, GOERTZEL_QUARK("duration"), duration);
  return structure;
}

}  // namespace goertzel
