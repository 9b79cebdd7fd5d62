#include "element_class.h"

GST_DEBUG_CATEGORY(gst_goertzel_dtmf_debug);

namespace goertzel {
namespace {

#define S16_CAPS \
  "audio/x-raw, format = (string) { " GST_AUDIO_NE(S16) ", " GST_AUDIO_OE(S16) " }, " \
  "rate = (int) [ 8000, 192000 ], "

// With one channel, the two layouts are the same bytes.
constexpr const char* kCaps =
    S16_CAPS "layout = (string) interleaved, channels = (int) [ 1, 64 ]; " S16_CAPS
             "layout = (string) non-interleaved, channels = (int) 1";

}  // namespace

void init_element_class(GstElementClass* element_class) {
  GST_DEBUG_CATEGORY_INIT(gst_goertzel_dtmf_debug, "goertzeldtmf", 0, "Goertzel DTMF detector");
  GstCaps* caps = gst_caps_from_string(kCaps);
  GST_MINI_OBJECT_FLAG_SET(caps, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);  // the class keeps it
  gst_element_class_add_pad_template(
      element_class, gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, caps));
  gst_element_class_add_pad_template(
      element_class, gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, caps));
  gst_caps_unref(caps);
}

}  // namespace goertzel
