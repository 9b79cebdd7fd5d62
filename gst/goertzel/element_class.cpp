#include "element_class.h"

GST_DEBUG_CATEGORY(gst_goertzel_dtmf_debug);

namespace goertzel {

void init_element_class(GstElementClass* element_class) {
  GST_DEBUG_CATEGORY_INIT(gst_goertzel_dtmf_debug, "goertzeldtmf", 0, "Goertzel DTMF detector");
  add_pad_templates(element_class);
}

}  // namespace goertzel
