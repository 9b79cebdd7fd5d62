// The GstPreset interface of goertzeldtmf and the mask.
//
// GStreamer normally reads an element's presets from an installed file. Ours are compiled in, so
// they work under any prefix and when the plugin is linked statically. Presets that users save
// still go through GStreamer's files, and the two sets are offered as one list.
#pragma once

#include <gst/gst.h>

namespace goertzel {

void init_preset_interface(GstPresetInterface* interface);

}  // namespace goertzel
