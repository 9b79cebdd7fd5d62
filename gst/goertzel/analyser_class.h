// The GObject glue shared by goertzeldtmf and goertzeltone, the two elements that only analyse the
// audio. It makes a GstBaseTransform in passthrough mode, and hands every call to a Stream.
//
// `Instance` is the element's instance struct. Its members are a GstBaseTransform, a PropertyStore
// called `properties` and a Stream called `stream`. The element calls init_class() and init() from
// its own class_init and instance init functions.
#pragma once

#include <gst/base/gstbasetransform.h>

#include <memory>

#include "element_class.h"
#include "stream.h"

namespace goertzel {

template <typename Instance>
class AnalyserClass {
 public:
  static void init_class(GstBaseTransformClass* transform_class) {
    GObjectClass* object_class = G_OBJECT_CLASS(transform_class);
    object_class->set_property = set_property<Instance>;
    object_class->get_property = get_property<Instance>;
    object_class->finalize = finalize;

    GstElementClass* element_class = GST_ELEMENT_CLASS(transform_class);
    element_class->change_state = change_state;
    init_element_class(element_class);

    transform_class->passthrough_on_same_caps = TRUE;
    transform_class->transform_ip_on_passthrough = TRUE;
    transform_class->set_caps = set_caps;
    transform_class->before_transform = before_transform;
    transform_class->transform_ip = transform_ip;
    transform_class->sink_event = sink_event;
    transform_class->query = query;
    transform_class->stop = stop;
  }

  // GObject only allocates the instance, so its C++ members are constructed here and destroyed in
  // finalize().
  static void init(Instance* self) {
    std::construct_at(&self->properties);
    std::construct_at(&self->stream, GST_ELEMENT(self), self->properties, take_stall);
    gst_base_transform_set_passthrough(GST_BASE_TRANSFORM(self), TRUE);
    gst_base_transform_set_gap_aware(GST_BASE_TRANSFORM(self), TRUE);
  }

 private:
  static Stream& stream_of(gpointer element) { return static_cast<Instance*>(element)->stream; }
  static gpointer parent_class() { return g_type_class_peek(GST_TYPE_BASE_TRANSFORM); }

  static void finalize(GObject* object) noexcept {
    auto* self = reinterpret_cast<Instance*>(object);
    std::destroy_at(&self->stream);
    std::destroy_at(&self->properties);
    G_OBJECT_CLASS(parent_class())->finalize(object);
  }

  static gboolean set_caps(GstBaseTransform* transform, GstCaps* caps, GstCaps* /*same*/) noexcept {
    return start_with_caps(GST_ELEMENT(transform), caps, [transform](const dtmf::Format& format) {
      stream_of(transform).set_format(format);
    });
  }

  // GstBaseTransform calls this as soon as a buffer arrives, so the stream's state loads while the
  // base class does its own work on the buffer.
  static void before_transform(GstBaseTransform* transform, GstBuffer* /*buffer*/) noexcept {
    reinterpret_cast<Instance*>(transform)->stream.prefetch();
  }

  static GstFlowReturn transform_ip(GstBaseTransform* transform, GstBuffer* buffer) noexcept {
    return stream_of(transform).take_buffer(buffer);
  }

  static gboolean sink_event(GstBaseTransform* transform, GstEvent* event) noexcept {
    stream_of(transform).take_event(event);
    return GST_BASE_TRANSFORM_CLASS(parent_class())->sink_event(transform, event);
  }

  static gboolean query(GstBaseTransform* transform, GstPadDirection direction,
                        GstQuery* query) noexcept {
    if (!GST_BASE_TRANSFORM_CLASS(parent_class())->query(transform, direction, query)) return FALSE;
    stream_of(transform).restrict_formats(query);
    return TRUE;
  }

  // Streaming has stopped by now, but the stall timer may still be using the stream on the clock's
  // thread, so the lock is needed.
  static gboolean stop(GstBaseTransform* transform) noexcept {
    GST_PAD_STREAM_LOCK(GST_BASE_TRANSFORM_SINK_PAD(transform));
    stream_of(transform).stop();
    GST_PAD_STREAM_UNLOCK(GST_BASE_TRANSFORM_SINK_PAD(transform));
    return TRUE;
  }

  static void take_stall(GstElement* element) noexcept { stream_of(element).take_stall(); }

  static GstStateChangeReturn change_state(GstElement* element,
                                           GstStateChange transition) noexcept {
    stream_of(element).change_state(transition);
    return GST_ELEMENT_CLASS(parent_class())->change_state(element, transition);
  }
};

}  // namespace goertzel
