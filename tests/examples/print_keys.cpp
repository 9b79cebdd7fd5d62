// A C++ application with the plugin linked in. It prints the keys in a file.
//
//   print-keys FILE

#include <gst/gst.h>
#include <gstgoertzel.h>

// `key` holds the fields of a dtmf-event message. Its stream-time is where the key starts in the
// file.
static void print_key(const GstStructure* key) {
  GstClockTime onset = 0;
  gst_structure_get_uint64(key, "stream-time", &onset);
  g_print("%s at %.2f s\n", gst_structure_get_string(key, "digit"),
          static_cast<double>(onset) / GST_SECOND);
}

// Reads the bus until the file ends. Returns false if the pipeline reports an error.
static bool print_keys_until_the_end(GstBus* bus) {
  for (;;) {
    g_autoptr(GstMessage) message = gst_bus_timed_pop(bus, GST_CLOCK_TIME_NONE);
    if (gst_message_has_name(message, "dtmf-event")) print_key(gst_message_get_structure(message));
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_EOS) return true;
    if (GST_MESSAGE_TYPE(message) == GST_MESSAGE_ERROR) {
      g_autoptr(GError) error = nullptr;
      gst_message_parse_error(message, &error, nullptr);
      g_printerr("%s\n", error->message);
      return false;
    }
  }
}

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  // This makes the linked-in elements available by name. No plugin file is needed.
  gst_goertzel_register();
  if (argc != 2) {
    g_printerr("usage: print-keys FILE\n");
    return 2;
  }

  // With filesrc, wavparse gives no audio for a WAV file whose data has an odd length.
  g_autoptr(GstElement) pipeline = gst_parse_launch(
      "pushfilesrc name=file ! decodebin ! audioconvert ! audioresample ! goertzeldtmf ! "
      "fakesink",
      nullptr);
  g_autoptr(GstElement) file = gst_bin_get_by_name(GST_BIN(pipeline), "file");
  g_object_set(file, "location", argv[1], nullptr);

  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  g_autoptr(GstBus) bus = gst_element_get_bus(pipeline);
  const bool succeeded = print_keys_until_the_end(bus);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  return succeeded ? 0 : 1;
}
