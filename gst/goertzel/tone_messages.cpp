#include "tone_messages.h"

#include "message_fields.h"

namespace goertzel {
namespace {

// The fields that tone-event and tone-event-end have in common.
GstStructure* new_named_structure(GQuark name, const dtmf::ToneEvent& event,
                                  const GstSegment& segment) {
  GstStructure* structure = new_structure(name);
  add_field(structure, GOERTZEL_QUARK("tone"), event.name);
  if (event.pattern != nullptr) add_field(structure, GOERTZEL_QUARK("pattern"), event.pattern);
  add_channel_and_times(structure, event.channel, event.stamp, segment);
  return structure;
}

}  // namespace

GstStructure* new_tone_structure(const dtmf::ToneEvent& event, const GstSegment& segment) {
  return new_named_structure(GOERTZEL_QUARK("tone-event"), event, segment);
}

GstStructure* new_tone_end_structure(const dtmf::ToneEvent& event, const GstSegment& segment) {
  GstStructure* structure = new_named_structure(GOERTZEL_QUARK("tone-event-end"), event, segment);
  add_duration(structure, event.span.end - event.span.onset);
  add_field(structure, GOERTZEL_QUARK("frequency"), event.span.frequency_hz);
  add_field(structure, GOERTZEL_QUARK("level"), event.span.level_dbm0);
  return structure;
}

}  // namespace goertzel
