// goertzeltone names a call's other tones in passing audio and posts element messages:
//
//   tone-event      a tone is certain   tone, channel, times
//   tone-event-end  it has stopped      the same, and duration, frequency and level
//
// For the tone `unknown`, both messages also have a pattern.
//
// docs/tones.md has the rest. This file is the GObject glue; ToneStream does the work.

#include "gstgoertzeltone.h"

#include "analyser_class.h"
#include "tone_stream.h"

// NOLINTNEXTLINE(bugprone-reserved-identifier): G_DECLARE_FINAL_TYPE chooses the name
struct _GstGoertzelTone {
  GstBaseTransform parent;
  goertzel::TonePropertyStore properties;
  goertzel::ToneStream stream;
};

G_DEFINE_TYPE(GstGoertzelTone, gst_goertzel_tone, GST_TYPE_BASE_TRANSFORM)
GST_ELEMENT_REGISTER_DEFINE(goertzeltone, "goertzeltone", GST_RANK_NONE, GST_TYPE_GOERTZEL_TONE)

static void set_property(GObject* object, guint id, const GValue* value,
                         GParamSpec* spec) noexcept {
  goertzel::set_property<GstGoertzelTone>(object, id, value, spec);
  GST_GOERTZEL_TONE(object)->stream.complain();
}

static void gst_goertzel_tone_class_init(GstGoertzelToneClass* klass) {
  goertzel::AnalyserClass<GstGoertzelTone>::init_class(GST_BASE_TRANSFORM_CLASS(klass));
  G_OBJECT_CLASS(klass)->set_property = set_property;
  goertzel::install_tone_properties(G_OBJECT_CLASS(klass));
  gst_element_class_set_static_metadata(
      GST_ELEMENT_CLASS(klass), "Goertzel signal tone detector", "Filter/Analyzer/Audio",
      "Names the ringing, busy, fax, voicemail and other tones in passing audio, and posts "
      "tone-event and tone-event-end messages",
      "The goertzeldtmf authors");
}

static void gst_goertzel_tone_init(GstGoertzelTone* self) {
  goertzel::AnalyserClass<GstGoertzelTone>::init(self);
}
