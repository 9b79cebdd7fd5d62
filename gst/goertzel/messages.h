// Builds the structures of the messages that goertzeldtmf and the mask post. The caller owns the
// result. The fields are listed at the top of gstgoertzeldtmf.cpp and gstgoertzeldtmfmask.cpp.
#pragma once

#include <gst/gst.h>

#include "keys/events.h"

namespace goertzel {

// An event's stamp is the timestamp of its onset. `segment` turns it into the other two times.
GstStructure* new_press_structure(const dtmf::KeyEvent& event, const GstSegment& segment);
GstStructure* new_release_structure(const dtmf::KeyEvent& event, const GstSegment& segment);
GstStructure* new_sequence_structure(const dtmf::SequenceEvent& event, const GstSegment& segment);
GstStructure* new_rejected_structure(const dtmf::KeyEvent& event, dtmf::Rejection reason,
                                     const GstSegment& segment);
GstStructure* new_masked_structure(gint channel, GstClockTime timestamp, GstClockTime duration,
                                   const GstSegment& segment);

}  // namespace goertzel
