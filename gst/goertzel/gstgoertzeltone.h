#pragma once

#include <gst/base/gstbasetransform.h>

G_BEGIN_DECLS

#define GST_TYPE_GOERTZEL_TONE (gst_goertzel_tone_get_type())
G_DECLARE_FINAL_TYPE(GstGoertzelTone, gst_goertzel_tone, GST, GOERTZEL_TONE, GstBaseTransform)

GST_ELEMENT_REGISTER_DECLARE(goertzeltone)

G_END_DECLS
