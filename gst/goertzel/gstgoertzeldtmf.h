// Declares the GObject type of the goertzeldtmf element, for plugin.cpp to register.
#pragma once

#include <gst/base/gstbasetransform.h>

G_BEGIN_DECLS

#define GST_TYPE_GOERTZEL_DTMF (gst_goertzel_dtmf_get_type())
G_DECLARE_FINAL_TYPE(GstGoertzelDtmf, gst_goertzel_dtmf, GST, GOERTZEL_DTMF, GstBaseTransform)

GST_ELEMENT_REGISTER_DECLARE(goertzeldtmf)

G_END_DECLS
