// Caps negotiation, which is the same for all three elements.
//
// The pad templates list every format that an element can take. Unless `any-format` is set, the
// answers to caps queries are then narrowed to S16. That makes an audioconvert upstream convert to
// S16, and existing pipelines rely on getting S16 after the element.
//
// An element calls add_pad_templates() for its class. It answers the queries of both its pads in
// the usual way, and then passes each answer through narrow_to_s16().
#pragma once

#include <gst/gst.h>

#include <optional>

#include "common/format.h"

namespace goertzel {

// Adds the templates "sink" and "src".
void add_pad_templates(GstElementClass* element_class);

// Takes every format but S16 out of the answer to a CAPS or ACCEPT_CAPS query. Any other query is
// left as it is.
void narrow_to_s16(GstQuery* answered_query);

// The format that fixed caps describe. The result is empty if the caps have no rate or no number of
// channels, or if their sample format is not one that the elements take.
std::optional<dtmf::Format> format_of(const GstCaps* caps);

}  // namespace goertzel
