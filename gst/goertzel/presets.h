// GstPreset. The presets are compiled in, so they work under any prefix and when linked statically.
#pragma once

#include <gst/gst.h>

namespace goertzel {

void init_preset_interface(GstPresetInterface* interface);

}  // namespace goertzel
