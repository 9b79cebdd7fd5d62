// The detector's format, read from the element's caps.
#pragma once

#include <gst/audio/audio.h>

#include <optional>

#include "common/format.h"

namespace goertzel {

// Not GstAudioInfo: it refuses more than two channels without a mask, and positions don't matter.
inline std::optional<dtmf::Format> format_of(const GstCaps* caps) {
  const GstStructure* fields = gst_caps_get_structure(caps, 0);
  dtmf::Format format;
  if (!gst_structure_get_int(fields, "rate", &format.rate_hz) ||
      !gst_structure_get_int(fields, "channels", &format.channels)) {
    return std::nullopt;
  }
  format.is_byte_swapped =
      g_strcmp0(gst_structure_get_string(fields, "format"), GST_AUDIO_OE(S16)) == 0;
  return format;
}

}  // namespace goertzel
