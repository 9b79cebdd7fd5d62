/* Prints the first key in a WAV file, with the installed plugin linked in:
 *
 *   cc first_key.c $(pkg-config --cflags --libs gstreamer-goertzel)
 */
#include <gstgoertzel.h>

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  /* This makes the linked-in elements available by name. No plugin file is needed. */
  gst_goertzel_register();
  if (argc != 2) {
    g_printerr("usage: first-key FILE.wav\n");
    return 2;
  }
  GstElement* pipeline = gst_parse_launch(
      "pushfilesrc name=file ! wavparse ! audioconvert ! goertzeldtmf ! fakesink", NULL);
  GstElement* file = gst_bin_get_by_name(GST_BIN(pipeline), "file");
  g_object_set(file, "location", argv[1], NULL);
  gst_object_unref(file);
  gst_element_set_state(pipeline, GST_STATE_PLAYING);

  /* Wait for the first key, the end of the file or an error, whichever comes first. */
  GstMessage* message =
      gst_bus_timed_pop_filtered(GST_ELEMENT_BUS(pipeline), GST_CLOCK_TIME_NONE,
                                 GST_MESSAGE_ELEMENT | GST_MESSAGE_EOS | GST_MESSAGE_ERROR);
  const gboolean has_key = gst_message_has_name(message, "dtmf-event");
  if (has_key) {
    g_print("%s\n", gst_structure_get_string(gst_message_get_structure(message), "digit"));
  } else {
    g_printerr("%s has no key, or cannot be read\n", argv[1]);
  }
  gst_message_unref(message);
  gst_element_set_state(pipeline, GST_STATE_NULL);
  gst_object_unref(pipeline);
  return has_key ? 0 : 1;
}
