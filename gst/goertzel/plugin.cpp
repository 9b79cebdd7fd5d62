#include <gst/gst.h>

#include "gstgoertzeldtmf.h"
#include "gstgoertzeldtmfmask.h"
#include "gstgoertzeltone.h"
#include "include/gstgoertzel.h"

#define PACKAGE "goertzeldtmf"

// A process can hold two copies of the plugin: one linked in, and one that the registry has loaded.
// A GType can be registered only once, so the second copy offers the first copy's types.
static gboolean register_once(GstPlugin* plugin, const char* name, const char* type_name,
                              gboolean (*register_own)(GstPlugin*)) {
  const GType existing = g_type_from_name(type_name);
  return existing == 0 ? register_own(plugin)
                       : gst_element_register(plugin, name, GST_RANK_NONE, existing);
}

static gboolean plugin_init(GstPlugin* plugin) {
  return register_once(plugin, "goertzeldtmf", "GstGoertzelDtmf",
                       [](GstPlugin* into) { return GST_ELEMENT_REGISTER(goertzeldtmf, into); }) &&
         register_once(
             plugin, "goertzeldtmfmask", "GstGoertzelDtmfMask",
             [](GstPlugin* into) { return GST_ELEMENT_REGISTER(goertzeldtmfmask, into); }) &&
         register_once(plugin, "goertzeltone", "GstGoertzelTone",
                       [](GstPlugin* into) { return GST_ELEMENT_REGISTER(goertzeltone, into); });
}

GST_PLUGIN_DEFINE(GST_VERSION_MAJOR, GST_VERSION_MINOR, goertzel,
                  "DTMF and signal tone detection, and DTMF masking, with the Goertzel algorithm",
                  plugin_init, PACKAGE_VERSION, "MIT/X11", GST_PACKAGE_NAME, GST_PACKAGE_ORIGIN)

void gst_goertzel_register(void) { GST_PLUGIN_STATIC_REGISTER(goertzel); }
