#include <gst/gst.h>

#include "gstgoertzeldtmf.h"
#include "include/gstgoertzel.h"

#define PACKAGE "goertzeldtmf"

static gboolean plugin_init(GstPlugin* plugin) {
  return gst_element_register(plugin, "goertzeldtmf", GST_RANK_NONE, gst_goertzel_dtmf_get_type());
}

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, goertzel,
                  "DTMF detection with the Goertzel algorithm", plugin_init, PACKAGE_VERSION,
                  "MIT/X11", PACKAGE, "Unknown package origin")

void gst_goertzel_register(void) { gst_plugin_goertzel_register(); }
