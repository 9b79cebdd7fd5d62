// The detector's events as the structures that go on the bus.
#pragma once

#include <gst/gst.h>

#include "keys/events.h"

namespace goertzel {

// An event's stamp is its onset's timestamp, which `segment` turns into the other two times.
GstStructure* new_press_structure(const dtmf::KeyEvent& event, const GstSegment& segment);
GstStructure* new_release_structure(const dtmf::KeyEvent& event, const GstSegment& segment);
GstStructure* new_sequence_structure(const dtmf::SequenceEvent& event, const GstSegment& segment);
GstStructure* new_rejected_structure(const dtmf::KeyEvent& event, dtmf::Rejection reason,
                                     const GstSegment& segment);
GstStructure* new_masked_structure(gint channel, GstClockTime timestamp, GstClockTime duration,
                                   const GstSegment& segment);

}  // namespace goertzel
