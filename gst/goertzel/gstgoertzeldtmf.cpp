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

#include <new>

#include "element_class.h"
#include "presets.h"
#include "properties.h"
#include "stream.h"

// NOLINTNEXTLINE(bugprone-reserved-identifier): G_DECLARE_FINAL_TYPE chooses the name
struct _GstGoertzelDtmf {
  GstBaseTransform parent;
  goertzel::PropertyStore properties;
  goertzel::Stream stream;
};

G_DEFINE_TYPE_WITH_CODE(GstGoertzelDtmf, gst_goertzel_dtmf, GST_TYPE_BASE_TRANSFORM,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_PRESET, goertzel::init_preset_interface))
GST_ELEMENT_REGISTER_DEFINE(goertzeldtmf, "goertzeldtmf", GST_RANK_NONE, GST_TYPE_GOERTZEL_DTMF)

namespace {

goertzel::Stream& stream_of(gpointer element) {
  return static_cast<GstGoertzelDtmf*>(element)->stream;
}

void finalize(GObject* object) noexcept {
  GstGoertzelDtmf* self = GST_GOERTZEL_DTMF(object);
  self->stream.~Stream();
  self->properties.~PropertyStore();
  G_OBJECT_CLASS(gst_goertzel_dtmf_parent_class)->finalize(object);
}

gboolean set_caps(GstBaseTransform* transform, GstCaps* caps, GstCaps* /*same_caps*/) noexcept {
  return goertzel::start_with_caps(
      GST_ELEMENT(transform), caps,
      [transform](const dtmf::Format& format) { stream_of(transform).set_format(format); });
}

GstFlowReturn transform_ip(GstBaseTransform* transform, GstBuffer* buffer) noexcept {
  return stream_of(transform).take_buffer(buffer);
}

gboolean sink_event(GstBaseTransform* transform, GstEvent* event) noexcept {
  stream_of(transform).take_event(event);
  return GST_BASE_TRANSFORM_CLASS(gst_goertzel_dtmf_parent_class)->sink_event(transform, event);
}

// The stall timer may be at work.
gboolean stop(GstBaseTransform* transform) noexcept {
  GST_PAD_STREAM_LOCK(GST_BASE_TRANSFORM_SINK_PAD(transform));
  stream_of(transform).stop();
  GST_PAD_STREAM_UNLOCK(GST_BASE_TRANSFORM_SINK_PAD(transform));
  return TRUE;
}

void take_stall(GstElement* element) noexcept { stream_of(element).take_stall(); }

GstStateChangeReturn change_state(GstElement* element, GstStateChange transition) noexcept {
  stream_of(element).change_state(transition);
  return GST_ELEMENT_CLASS(gst_goertzel_dtmf_parent_class)->change_state(element, transition);
}

}  // namespace

static void gst_goertzel_dtmf_class_init(GstGoertzelDtmfClass* klass) {
  GObjectClass* object_class = G_OBJECT_CLASS(klass);
  object_class->set_property = goertzel::set_property<GstGoertzelDtmf>;
  object_class->get_property = goertzel::get_property<GstGoertzelDtmf>;
  object_class->finalize = finalize;
  goertzel::install_properties(object_class);

  GstElementClass* element_class = GST_ELEMENT_CLASS(klass);
  element_class->change_state = change_state;
  goertzel::init_element_class(element_class);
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
  new (&self->stream) goertzel::Stream(GST_ELEMENT(self), self->properties, take_stall);
  gst_base_transform_set_passthrough(GST_BASE_TRANSFORM(self), TRUE);
  gst_base_transform_set_gap_aware(GST_BASE_TRANSFORM(self), TRUE);
}
