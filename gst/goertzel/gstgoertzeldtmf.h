#pragma once

#include <gst/base/gstbasetransform.h>

G_BEGIN_DECLS

G_DECLARE_FINAL_TYPE(GstGoertzelDtmf, gst_goertzel_dtmf, GST, GOERTZEL_DTMF, GstBaseTransform)

// Digits are PINs and card numbers. Never log a key, a frequency or a message.
GST_DEBUG_CATEGORY_EXTERN(gst_goertzel_dtmf_debug);

G_END_DECLS
