// goertzeldtmf hears telephone keys in passing audio and posts element messages:
//
//   dtmf-event      a key is certain   type, number, method, start, volume, digit, channel, times
//   dtmf-event-end  it is released     the same, and duration, both frequencies and both levels
//   dtmf-sequence   a run of keys      digits, channel, times, duration, reason
//   dtmf-rejected   a near miss        nearest, channel, times, duration, measurements, reason
//
// The times are timestamp, stream-time and running-time, all of the onset. docs/element.md has the
// types. This file is the GObject glue; Stream does the work.

#include "gstgoertzeldtmf.h"

#include <gst/audio/audio.h>

#include <exception>
#include <new>

#include "caps_format.h"
#include "presets.h"
#include "properties.h"
#include "stream.h"

GST_DEBUG_CATEGORY(gst_goertzel_dtmf_debug);
#define GST_CAT_DEFAULT gst_goertzel_dtmf_debug

// NOLINTNEXTLINE(bugprone-reserved-identifier): G_DECLARE_FINAL_TYPE chooses the name
struct _GstGoertzelDtmf {
  GstBaseTransform parent;
  goertzel::PropertyStore properties;
  goertzel::Stream stream;
};

G_DEFINE_TYPE_WITH_CODE(GstGoertzelDtmf, gst_goertzel_dtmf, GST_TYPE_BASE_TRANSFORM,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_PRESET, goertzel::init_preset_interface))

namespace {

constexpr const char* kCaps =
    "audio/x-raw, format = (string) { " GST_AUDIO_NE(S16) ", " GST_AUDIO_OE(S16) " }, "
    "layout = (string) interleaved, rate = (int) [ 8000, 192000 ], channels = (int) [ 1, 64 ]";

goertzel::Stream& stream_of(GstBaseTransform* transform) {
  return reinterpret_cast<GstGoertzelDtmf*>(transform)->stream;
}

void set_property(GObject* object, guint id, const GValue* value, GParamSpec* spec) noexcept {
  if (!GST_GOERTZEL_DTMF(object)->properties.set(id, value)) {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  }
}

void get_property(GObject* object, guint id, GValue* value, GParamSpec* spec) noexcept {
  if (!GST_GOERTZEL_DTMF(object)->properties.get(id, value)) {
    G_OBJECT_WARN_INVALID_PROPERTY_ID(object, id, spec);
  }
}

void finalize(GObject* object) noexcept {
  GstGoertzelDtmf* self = GST_GOERTZEL_DTMF(object);
  self->stream.~Stream();
  self->properties.~PropertyStore();
  G_OBJECT_CLASS(gst_goertzel_dtmf_parent_class)->finalize(object);
}

gboolean set_caps(GstBaseTransform* transform, GstCaps* caps, GstCaps* /*same_caps*/) noexcept {
  const std::optional<dtmf::Format> format = goertzel::format_of(caps);
  if (!format) return FALSE;
  try {
    stream_of(transform).set_format(*format);
    return TRUE;
  } catch (const std::exception& error) {
    GST_ELEMENT_ERROR(transform, CORE, NEGOTIATION, ("Cannot start the detector: %s", error.what()),
                      (nullptr));
    return FALSE;
  }
}

GstFlowReturn transform_ip(GstBaseTransform* transform, GstBuffer* buffer) noexcept {
  return stream_of(transform).take_buffer(buffer);
}

gboolean sink_event(GstBaseTransform* transform, GstEvent* event) noexcept {
  stream_of(transform).take_event(event);
  return GST_BASE_TRANSFORM_CLASS(gst_goertzel_dtmf_parent_class)->sink_event(transform, event);
}

gboolean stop(GstBaseTransform* transform) noexcept {
  stream_of(transform).stop();
  return TRUE;
}

void add_pad_templates(GstElementClass* element_class) {
  GstCaps* caps = gst_caps_from_string(kCaps);
  GST_MINI_OBJECT_FLAG_SET(caps, GST_MINI_OBJECT_FLAG_MAY_BE_LEAKED);  // the class keeps it
  gst_element_class_add_pad_template(
      element_class, gst_pad_template_new("sink", GST_PAD_SINK, GST_PAD_ALWAYS, caps));
  gst_element_class_add_pad_template(
      element_class, gst_pad_template_new("src", GST_PAD_SRC, GST_PAD_ALWAYS, caps));
  gst_caps_unref(caps);
}

}  // namespace

static void gst_goertzel_dtmf_class_init(GstGoertzelDtmfClass* klass) {
  GST_DEBUG_CATEGORY_INIT(gst_goertzel_dtmf_debug, "goertzeldtmf", 0, "Goertzel DTMF detector");

  GObjectClass* object_class = G_OBJECT_CLASS(klass);
  object_class->set_property = set_property;
  object_class->get_property = get_property;
  object_class->finalize = finalize;
  goertzel::install_properties(object_class);

  GstElementClass* element_class = GST_ELEMENT_CLASS(klass);
  add_pad_templates(element_class);
  gst_element_class_set_static_metadata(
      element_class, "Goertzel DTMF detector", "Filter/Analyzer/Audio",
      "Posts the telephone keys heard in passing audio on the bus", "The goertzeldtmf authors");

  GstBaseTransformClass* transform_class = GST_BASE_TRANSFORM_CLASS(klass);
  transform_class->passthrough_on_same_caps = TRUE;
  transform_class->transform_ip_on_passthrough = TRUE;
  transform_class->set_caps = set_caps;
  transform_class->transform_ip = transform_ip;
  transform_class->sink_event = sink_event;
  transform_class->stop = stop;
}

static void gst_goertzel_dtmf_init(GstGoertzelDtmf* self) {
  new (&self->properties) goertzel::PropertyStore();
  new (&self->stream) goertzel::Stream(GST_ELEMENT(self), self->properties);
  gst_base_transform_set_passthrough(GST_BASE_TRANSFORM(self), TRUE);
  gst_base_transform_set_gap_aware(GST_BASE_TRANSFORM(self), TRUE);
}
