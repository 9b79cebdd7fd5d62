#pragma once

#include <gst/gst.h>

G_BEGIN_DECLS

#define GST_TYPE_GOERTZEL_DTMF_MASK (gst_goertzel_dtmf_mask_get_type())
G_DECLARE_FINAL_TYPE(GstGoertzelDtmfMask, gst_goertzel_dtmf_mask, GST, GOERTZEL_DTMF_MASK,
                     GstElement)

GST_ELEMENT_REGISTER_DECLARE(goertzeldtmfmask)

G_END_DECLS
