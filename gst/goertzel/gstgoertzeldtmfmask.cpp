// goertzeldtmfmask takes telephone keys out of the audio, and posts these element messages:
//
//   dtmf-masked     a stretch of audio was taken out. It never names the key.
//                     channel        int      the channel, or -1 for all of them
//                     timestamp      uint64   the start of the stretch
//                     stream-time    uint64   the same, as stream time
//                     running-time   uint64   the same, as running time
//                     duration       uint64   its length in nanoseconds
//
//   dtmf-event, dtmf-event-end, dtmf-sequence and dtmf-rejected are the same as goertzeldtmf's (see
//   gstgoertzeldtmf.cpp). They name keys, so they are not posted while post-keys is false.
//
// docs/masking.md is the manual. This file is only the GObject glue, and MaskedStream does the
// work.

#include "gstgoertzeldtmfmask.h"

#include <atomic>
#include <new>

#include "element_class.h"
#include "masked_stream.h"
#include "presets.h"
#include "properties.h"

// NOLINTNEXTLINE(bugprone-reserved-identifier): G_DECLARE_FINAL_TYPE chooses the name
struct _GstGoertzelDtmfMask {
  GstElement parent;
  GstPad* sink;
  GstPad* source;
  goertzel::PropertyStore properties;
  goertzel::MaskedStream stream;
};

G_DEFINE_TYPE_WITH_CODE(GstGoertzelDtmfMask, gst_goertzel_dtmf_mask, GST_TYPE_ELEMENT,
                        G_IMPLEMENT_INTERFACE(GST_TYPE_PRESET, goertzel::init_preset_interface))
GST_ELEMENT_REGISTER_DEFINE(goertzeldtmfmask, "goertzeldtmfmask", GST_RANK_NONE,
                            GST_TYPE_GOERTZEL_DTMF_MASK)

namespace {

GstGoertzelDtmfMask& self_of(gpointer element) {
  return *static_cast<GstGoertzelDtmfMask*>(element);
}

void finalize(GObject* object) noexcept {
  self_of(object).stream.~MaskedStream();
  self_of(object).properties.~PropertyStore();
  G_OBJECT_CLASS(gst_goertzel_dtmf_mask_parent_class)->finalize(object);
}

GstFlowReturn chain(GstPad* /*pad*/, GstObject* parent, GstBuffer* buffer) noexcept {
  return self_of(parent).stream.chain(buffer);
}

gboolean sink_event(GstPad* /*pad*/, GstObject* parent, GstEvent* event) noexcept {
  goertzel::MaskedStream& stream = self_of(parent).stream;
  if (GST_EVENT_TYPE(event) == GST_EVENT_CAPS) {
    GstCaps* caps = nullptr;
    gst_event_parse_caps(event, &caps);
    const auto start = [&stream](const dtmf::Format& format) { stream.set_format(format); };
    if (!goertzel::start_with_caps(GST_ELEMENT(parent), caps, start)) {
      gst_event_unref(event);
      return FALSE;
    }
  }
  return stream.pass_event(event);
}

// The pads do not pass the allocation query on. A pool from downstream would not allow for the
// buffers that the mask holds.
gboolean sink_query(GstPad* pad, GstObject* parent, GstQuery* query) noexcept {
  if (GST_QUERY_TYPE(query) == GST_QUERY_DRAIN) self_of(parent).stream.drain();
  if (GST_QUERY_TYPE(query) == GST_QUERY_ALLOCATION) self_of(parent).stream.forget_pool();
  if (!gst_pad_query_default(pad, parent, query)) return FALSE;
  self_of(parent).stream.restrict_formats(query);
  return TRUE;
}

gboolean source_query(GstPad* pad, GstObject* parent, GstQuery* query) noexcept {
  if (!gst_pad_query_default(pad, parent, query)) return FALSE;
  if (GST_QUERY_TYPE(query) == GST_QUERY_LATENCY) self_of(parent).stream.add_latency(query);
  self_of(parent).stream.restrict_formats(query);
  return TRUE;
}

// The timers run on the clock's thread, which must not push, because a sink may block.
void send_overdue_on_another_thread(GstElement* element) {
  // GLib's thread pool orders the two threads with a futex, which ThreadSanitizer cannot see.
  // Writing this flag here and reading it there shows the sanitizer the same order.
  static std::atomic<bool> handed_over = false;
  handed_over.exchange(true);
  const GstElementCallAsyncFunc send = [](GstElement* mask, gpointer) {
    static_cast<void>(handed_over.load());
    GST_PAD_STREAM_LOCK(self_of(mask).sink);
    self_of(mask).stream.send_overdue();
    GST_PAD_STREAM_UNLOCK(self_of(mask).sink);
  };
  gst_element_call_async(element, send, nullptr, nullptr);
}

void take_stall(GstElement* element) noexcept {
  if (self_of(element).stream.note_stall()) send_overdue_on_another_thread(element);
}

void take_overdue(GstElement* element) noexcept {
  if (self_of(element).stream.note_overdue()) send_overdue_on_another_thread(element);
}

GstStateChangeReturn change_state(GstElement* element, GstStateChange transition) noexcept {
  GstGoertzelDtmfMask& self = self_of(element);
  self.stream.change_state(transition);
  const GstStateChangeReturn result =
      GST_ELEMENT_CLASS(gst_goertzel_dtmf_mask_parent_class)->change_state(element, transition);
  if (transition == GST_STATE_CHANGE_PAUSED_TO_READY) {
    GST_PAD_STREAM_LOCK(self.sink);
    self.stream.stop();
    GST_PAD_STREAM_UNLOCK(self.sink);
  }
  return result;
}

GstPad* add_pad(GstElement* element, const char* name) {
  GstPad* pad = gst_pad_new_from_template(gst_element_get_pad_template(element, name), name);
  GST_PAD_SET_PROXY_CAPS(pad);
  gst_element_add_pad(element, pad);
  return pad;
}

}  // namespace

static void gst_goertzel_dtmf_mask_class_init(GstGoertzelDtmfMaskClass* klass) {
  GObjectClass* object_class = G_OBJECT_CLASS(klass);
  object_class->set_property = goertzel::set_property<GstGoertzelDtmfMask>;
  object_class->get_property = goertzel::get_property<GstGoertzelDtmfMask>;
  object_class->finalize = finalize;
  goertzel::install_properties(object_class, goertzel::kMaskElement);

  GstElementClass* element_class = GST_ELEMENT_CLASS(klass);
  element_class->change_state = change_state;
  goertzel::init_element_class(element_class);
  goertzel::add_reset_sequence_signal<GstGoertzelDtmfMask>(element_class);
  gst_element_class_set_static_metadata(
      element_class, "Goertzel DTMF mask", "Filter/Effect/Audio",
      "Takes telephone keys out of the audio. Posts dtmf-masked messages, and also dtmf-event, "
      "dtmf-event-end, dtmf-sequence and dtmf-rejected unless post-keys is false",
      "The goertzeldtmf authors");
}

static void gst_goertzel_dtmf_mask_init(GstGoertzelDtmfMask* self) {
  self->sink = add_pad(GST_ELEMENT(self), "sink");
  self->source = add_pad(GST_ELEMENT(self), "src");
  gst_pad_set_chain_function(self->sink, chain);
  gst_pad_set_event_function(self->sink, sink_event);
  gst_pad_set_query_function(self->sink, sink_query);
  gst_pad_set_query_function(self->source, source_query);
  new (&self->properties) goertzel::PropertyStore();
  new (&self->stream) goertzel::MaskedStream(GST_ELEMENT(self), self->sink, self->source,
                                             self->properties, take_stall, take_overdue);
}
