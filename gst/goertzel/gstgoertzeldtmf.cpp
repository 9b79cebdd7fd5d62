// goertzeldtmf detects telephone keys (DTMF) in the audio that passes through it. It leaves the
// audio untouched, and posts these element messages:
//
//   "dtmf-event"       a key has been pressed
//     digit            string    "0" to "9", "*", "#" or "A" to "D"
//     number           int       the key's event code in RFC 4733, 0 to 15
//     volume           int       the power of both tones, in dB below 0 dBm0
//     start            boolean   true
//     type, method     int       1 and 2, as dtmfdetect posts them
//
//   "dtmf-event-end"   the key has been released
//     the fields of dtmf-event, with start false, and these measurements:
//     duration                        guint64   ns
//     low-frequency, high-frequency   double    Hz
//     low-level, high-level           double    dBm0
//
//   "dtmf-sequence"    a run of keys has ended, if sequence-timeout is set
//     digits           string    the keys
//     duration         guint64   ns, from the start of the first key to the end of the last
//     confidence       double    the probability that digits is exactly what was dialled
//     reason           string    timeout, terminator, full or end
//
//   "dtmf-rejected"    a pair of tones was nearly a key, if post-rejected is set
//     nearest          string    the key that it resembled
//     reason           string    level, twist, frequency, duration, interference, harmonics or echo
//     and the measurements of dtmf-event-end
//
// Every message also has:
//     channel                                int       counted from 0
//     timestamp, stream-time, running-time   guint64   when the tones began, in ns
//
// docs/element.md is the manual. This file is only the GObject glue; KeyStream does the work.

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
  goertzel::add_reset_sequence_signal<GstGoertzelDtmf>(GST_ELEMENT_CLASS(klass));
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Goertzel DTMF detector", "Filter/Analyzer/Audio",
      "Detects telephone keys in passing audio, and posts dtmf-event, dtmf-event-end, "
      "dtmf-sequence and dtmf-rejected messages",
      "The goertzeldtmf authors");
}

static void gst_goertzel_dtmf_init(GstGoertzelDtmf* self) {
  goertzel::AnalyserClass<GstGoertzelDtmf>::init(self);
}
