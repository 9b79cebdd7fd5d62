// Builds the structures of the messages that goertzeltone posts. The caller owns the result.
#pragma once

#include <gst/gst.h>

#include "tones/tone_events.h"

namespace goertzel {

// An event's stamp is the timestamp of its onset. `segment` turns it into the other two times.
GstStructure* new_tone_structure(const dtmf::ToneEvent& event, const GstSegment& segment);
GstStructure* new_tone_end_structure(const dtmf::ToneEvent& event, const GstSegment& segment);

}  // namespace goertzel
