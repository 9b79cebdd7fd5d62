// goertzeldtmf hears telephone keys in passing audio and posts element messages:
//
//   dtmf-event      a key is certain   type, number, method, start, volume, digit, channel, times
//   dtmf-event-end  it is released     the same, and duration, both frequencies and both levels
//   dtmf-sequence   a run of keys      digits, channel, times, duration, reason, confidence
//   dtmf-rejected   a near miss        nearest, channel, times, duration, measurements, reason
//
// The times are timestamp, stream-time and running-time, all of the onset. docs/element.md has the
// types. This file is the GObject glue; KeyStream does the work.

#include "gstgoertzeldtmf.h"

#include "analyser_class.h"
#include "key_stream.h"
#include "presets.h"
#include "properties.h"

// NOLINTNEXTLINE(bugprone-reserved-identifier): G_DECLARE_FINAL_TYPE chooses the name
struct _GstGoertzelDtmf {
  GstBaseTransform parent;
  goertzel::PropertyStore properties;
  goertzel::KeyStream stream;
};

G_DEFINE_TYPE_WITH_CODE(GstGoertzelDtmf, gst_goertzel_dtmf, GST_TYPE_BASE_TRANSFORM,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_PRESET, goertzel::init_preset_interface))
GST_ELEMENT_REGISTER_DEFINE(goertzeldtmf, "goertzeldtmf", GST_RANK_NONE, GST_TYPE_GOERTZEL_DTMF)

static void gst_goertzel_dtmf_class_init(GstGoertzelDtmfClass* klass) {
  goertzel::AnalyserClass<GstGoertzelDtmf>::init_class(GST_BASE_TRANSFORM_CLASS(klass));
  goertzel::install_properties(G_OBJECT_CLASS(klass), goertzel::kKeyElement);
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Goertzel DTMF detector", "Filter/Analyzer/Audio",
      "Posts the telephone keys heard in passing audio on the bus", "The goertzeldtmf authors");
}

static void gst_goertzel_dtmf_init(GstGoertzelDtmf* self) {
  goertzel::AnalyserClass<GstGoertzelDtmf>::init(self);
}
