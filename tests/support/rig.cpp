#include "rig.h"

#include <algorithm>

namespace support {
namespace {

// All that a passthrough element must leave alone.
struct Fingerprint {
  explicit Fingerprint(GstBuffer* of)
      : buffer(of),
        timestamp(GST_BUFFER_PTS(of)),
        flags(GST_BUFFER_FLAGS(of)),
        bytes(gst_buffer_get_size(of) + 1) {
    gst_buffer_extract(of, 0, bytes.data(), bytes.size() - 1);
    for (guint i = 0; i < gst_buffer_n_memory(of); ++i)
      memories.push_back(gst_buffer_peek_memory(of, i));
  }

  bool operator==(const Fingerprint&) const = default;

  GstBuffer* buffer;
  GstClockTime timestamp;
  guint flags;
  std::vector<char> bytes;
  std::vector<GstMemory*> memories;
};

// The rig waits for the mask's other thread by watching a reference count, which ThreadSanitizer
// cannot see. That thread works under the stream lock, which the sanitizer can see.
void synchronise_with_other_threads(GstElement* element) {
  GstPad* sink = gst_element_get_static_pad(element, "sink");
  GST_PAD_STREAM_LOCK(sink);
  GST_PAD_STREAM_UNLOCK(sink);
  gst_object_unref(sink);
}

}  // namespace

const GValue* Message::field(const char* name, GType type) const {
  if (!gst_structure_has_field_typed(structure(), name, type)) {
    g_error("no %s field called %s in %s", g_type_name(type), name, to_string().c_str());
  }
  return gst_structure_get_value(structure(), name);
}

std::string Message::to_string() const {
  const std::unique_ptr<gchar, decltype(&g_free)> text(gst_structure_to_string(structure()),
                                                       g_free);
  return text.get();
}

GstBuffer* new_buffer(std::span<const std::byte> bytes, GstClockTime timestamp) {
  GstBuffer* buffer =
      bytes.empty() ? gst_buffer_new() : gst_buffer_new_memdup(bytes.data(), bytes.size());
  GST_BUFFER_PTS(buffer) = timestamp;
  return buffer;
}

Rig::Rig(const std::string& properties, const AudioFormat& format, const std::string& factory)
    : format_(format), is_detector_(factory != kMask) {
  GError* error = nullptr;
  GstElement* made = gst_parse_launch((factory + ' ' + properties).c_str(), &error);
  g_assert_no_error(error);
  gst_object_ref_sink(made);
  GstBus* bus = gst_bus_new();
  gst_bus_set_sync_handler(bus, take_message, this, nullptr);
  gst_element_set_bus(made, bus);
  gst_object_unref(bus);
  harness_ = gst_harness_new_with_element(made, "sink", "src");
  gst_object_unref(made);
  clock_ = gst_harness_get_testclock(harness_);
  g_assert_true(send_caps(format));
  send_segment();
  references_at_rest_ = GST_OBJECT_REFCOUNT_VALUE(element());
}

Rig::~Rig() {
  auto* const last = static_cast<GstElement*>(gst_object_ref(element()));
  gst_harness_teardown(harness_);
  // After a stall, the mask may still be at work on a thread of GStreamer's.
  while (!is_detector_ && GST_OBJECT_REFCOUNT_VALUE(last) > 1) g_thread_yield();
  synchronise_with_other_threads(last);
  gst_object_unref(last);
  gst_object_unref(clock_);
}

GstBusSyncReply Rig::take_message(GstBus* /*bus*/, GstMessage* message, gpointer rig) {
  Rig& self = *static_cast<Rig*>(rig);
  const GstMessageType type = GST_MESSAGE_TYPE(message);
  if (type == GST_MESSAGE_ELEMENT) {
    self.messages.emplace_back(gst_message_get_structure(message));
    if (self.on_message) self.on_message(self.messages.back());
  } else if (type == GST_MESSAGE_ERROR || type == GST_MESSAGE_WARNING) {
    GError* error = nullptr;
    (type == GST_MESSAGE_ERROR ? gst_message_parse_error : gst_message_parse_warning)(
        message, &error, nullptr);
    self.complaints += error->message;
    self.error_count += type == GST_MESSAGE_ERROR ? 1 : 0;
    g_error_free(error);
  } else if (type == GST_MESSAGE_LATENCY) {
    ++self.latency_message_count;
  }
  gst_message_unref(message);
  return GST_BUS_DROP;
}

void Rig::set(const char* property, const std::string& value) const {
  gst_util_set_object_arg(G_OBJECT(element()), property, value.c_str());
}

GstFlowReturn Rig::push(GstBuffer* buffer) {
  if (!is_detector_) return gst_harness_push(harness_, buffer);
  const Fingerprint before(buffer);
  const GstFlowReturn flow = gst_harness_push(harness_, buffer);
  if (flow == GST_FLOW_OK) {
    GstBuffer* out = gst_harness_try_pull(harness_);
    g_assert_nonnull(out);
    g_assert_true(Fingerprint(out) == before);
    gst_buffer_unref(out);
  }
  return flow;
}

void Rig::play(std::span<const int16_t> pcm, size_t frames_per_buffer) {
  const auto time_of = [this, start = next_timestamp](size_t sample) {
    return start +
           gst_util_uint64_scale_int(sample / format_.channels, GST_SECOND, format_.rate_hz);
  };
  const size_t samples_per_buffer = frames_per_buffer * format_.channels;
  for (size_t at = 0; at < pcm.size(); at += samples_per_buffer) {
    const auto part = pcm.subspan(at, std::min(samples_per_buffer, pcm.size() - at));
    g_assert_cmpint(push(new_buffer(std::as_bytes(part), time_of(at))), ==, GST_FLOW_OK);
  }
  next_timestamp = time_of(pcm.size());
}

bool Rig::send(GstEvent* event) { return gst_harness_push_event(harness_, event); }

bool Rig::send_caps(const AudioFormat& format) {
  GstCaps* caps =
      gst_caps_new_simple("audio/x-raw", "format", G_TYPE_STRING, format.sample_format, "layout",
                          G_TYPE_STRING, format.layout, "rate", G_TYPE_INT, format.rate_hz,
                          "channels", G_TYPE_INT, format.channels, nullptr);
  const bool is_accepted =
      gst_pad_peer_query_accept_caps(harness_->srcpad, caps) && send(gst_event_new_caps(caps));
  gst_caps_unref(caps);
  if (is_accepted) format_ = format;
  return is_accepted;
}

void Rig::send_segment(GstClockTime start, GstClockTime time, GstClockTime base, double rate) {
  GstSegment segment;
  gst_segment_init(&segment, GST_FORMAT_TIME);
  segment.start = segment.position = next_timestamp = start;
  segment.time = time;
  segment.base = base;
  segment.rate = rate;
  if (rate < 0) segment.stop = start + 1000 * GST_SECOND;
  send(gst_event_new_segment(&segment));
}

void Rig::flush() {
  send(gst_event_new_flush_start());
  send(gst_event_new_flush_stop(TRUE));
  send_segment();
}

void Rig::stop() { gst_element_set_state(element(), GST_STATE_READY); }

void Rig::start() {
  gst_element_set_state(element(), GST_STATE_PLAYING);
  send(gst_event_new_stream_start("again"));
  send_caps(format_);
  send_segment();
}

std::vector<std::byte> Rig::take_bytes() {
  std::vector<std::byte> bytes;
  while (GstBuffer* buffer = gst_harness_try_pull(harness_)) {
    const size_t size = gst_buffer_get_size(buffer);
    bytes.resize(bytes.size() + size);
    if (size > 0) gst_buffer_extract(buffer, 0, &bytes[bytes.size() - size], size);
    gst_buffer_unref(buffer);
  }
  return bytes;
}

std::vector<int16_t> Rig::take_samples() {
  const std::vector<std::byte> bytes = take_bytes();
  std::vector<int16_t> samples(bytes.size() / sizeof(int16_t));
  std::copy_n(bytes.begin(), samples.size() * sizeof(int16_t),
              std::as_writable_bytes(std::span(samples)).begin());
  return samples;
}

void Rig::let_pass(GstClockTime time) const {
  const GstClockTime end = gst_clock_get_time(GST_CLOCK(clock_)) + time;
  for (GstClockTime due = 0; (due = gst_test_clock_get_next_entry_time(clock_)) <= end;) {
    gst_test_clock_set_time(clock_, std::max(due, gst_clock_get_time(GST_CLOCK(clock_))));
    if (GstClockID id = gst_test_clock_process_next_clock_id(clock_)) gst_clock_id_unref(id);
    // The mask sends from another thread, which has a reference until it is done.
    while (!is_detector_ &&
           static_cast<guint>(GST_OBJECT_REFCOUNT_VALUE(element())) > references_at_rest_)
      g_thread_yield();
  }
  if (!is_detector_) synchronise_with_other_threads(element());
  gst_test_clock_set_time(clock_, end);
}

guint Rig::clock_waits() const { return gst_test_clock_peek_id_count(clock_); }

std::vector<Message> Rig::named(const std::string& name) const {
  std::vector<Message> found;
  std::copy_if(messages.begin(), messages.end(), std::back_inserter(found),
               [&name](const Message& message) { return message.name() == name; });
  return found;
}

std::string Rig::digits() const {
  std::string digits;
  for (const Message& press : named("dtmf-event")) digits += press.text("digit");
  return digits;
}

std::string Rig::log() const {
  std::string log;
  for (const Message& message : messages) log += message.to_string() + '\n';
  return log;
}

}  // namespace support
