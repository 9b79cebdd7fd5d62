// Caps negotiation, which is the same for all three elements.
//
// The pad templates list every format that an element can take. Unless `any-format` is set, the
// answers to caps queries are then narrowed to S16, because pipelines rely on that to make an
// audioconvert upstream produce S16. An element calls add_pad_templates() for its class, and passes
// the queries of both its pads through narrow_to_s16() after answering them in the usual way.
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

// The format that fixed caps describe. It is empty if they lack a field or name another format.
std::optional<dtmf::Format> format_of(const GstCaps* caps);

}  // namespace goertzel
