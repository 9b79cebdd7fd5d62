/* For C and C++ applications that link the goertzel plugin in instead of loading it. */
#ifndef GST_GOERTZEL_H
#define GST_GOERTZEL_H

#include <gst/gst.h>

G_BEGIN_DECLS

/* Makes goertzeldtmf, goertzeldtmfmask and goertzeltone available. Call it after gst_init(). */
void gst_goertzel_register(void);

G_END_DECLS

#endif /* GST_GOERTZEL_H */
