#include "held_audio.h"

#include "common/prefetch.h"
#include "element_class.h"
#include "memory_map.h"

#define GST_CAT_DEFAULT gst_goertzel_dtmf_debug

namespace goertzel {
namespace {

// Events and empty buffers do not move time on, so the look-ahead does not limit how many can pile
// up. No real stream has this many in one look-ahead.
constexpr size_t kMostTimelessItems = 1024;

// A buffer is not cut to send less than this. So short a part comes only from rounding, and no sink
// notices if it leaves later with the rest of its buffer.
constexpr GstClockTime kShortestPart = GST_MSECOND;

bool is_fatal(GstFlowReturn flow) { return flow == GST_FLOW_NOT_LINKED || flow < GST_FLOW_EOS; }

// These are the events that a pad keeps through a flush.
bool outlives_flush(GstEvent* event) {
  return event_has_flag(event, GST_EVENT_TYPE_STICKY) &&
         GST_EVENT_TYPE(event) != GST_EVENT_SEGMENT &&
         GST_EVENT_TYPE(event) != GST_EVENT_STREAM_GROUP_DONE;
}

}  // namespace

GstClockTime duration_of(int64_t bytes, const dtmf::Format& format) {
  const int64_t frames = bytes / static_cast<int64_t>(format.frame_bytes());
  return gst_util_uint64_scale_int(frames, GST_SECOND, format.rate_hz);
}

bool event_has_flag(GstEvent* event, GstEventTypeFlags flag) {
  return (gst_event_type_get_flags(GST_EVENT_TYPE(event)) & flag) != 0;
}

void HeldAudio::prefetch() const {
  dtmf::prefetch(*source_);
  items_.prefetch_ends();
}

bool HeldAudio::has_too_many_timeless_items() const {
  return items_.timeless_count() > kMostTimelessItems;
}

void HeldAudio::hold(BufferRef buffer, int64_t first_byte, int64_t end_byte) {
  // The oldest buffer will be pushed once this one has been analysed.
  if (!items_.is_empty() && items_.front().buffer) dtmf::prefetch(*items_.front().buffer);
  items_.push({.buffer = std::move(buffer), .first_byte = first_byte, .end_byte = end_byte});
}

bool HeldAudio::hold_or_send(EventRef event, int64_t at_byte) {
  if (items_.is_empty()) return gst_pad_push_event(source_, event.release());
  items_.push({.event = std::move(event), .first_byte = at_byte, .end_byte = at_byte});
  return true;
}

void HeldAudio::send_until(int64_t end_byte, const Masking& masking) {
  while (!items_.is_empty() && (items_.front().event || items_.front().end_byte <= end_byte))
    send(items_.pop(), masking);
}

void HeldAudio::send_part_until(int64_t end_byte, const Masking& masking) {
  if (items_.is_empty() || items_.front().first_byte >= end_byte) return;
  HeldItem& oldest = items_.front();
  const GstClockTime head_time = duration_of(end_byte - oldest.first_byte, masking.format);
  if (head_time < kShortestPart) return;

  const GstClockTime whole_time = duration_of(oldest.end_byte - oldest.first_byte, masking.format);
  const auto head_size = static_cast<gsize>(end_byte - oldest.first_byte);
  const auto rest_size = static_cast<gsize>(oldest.end_byte - end_byte);
  HeldItem head{.buffer = part_of(oldest.buffer.get(), {0, head_size}, 0, head_time),
                .first_byte = oldest.first_byte,
                .end_byte = end_byte};
  oldest.buffer =
      part_of(oldest.buffer.get(), {head_size, rest_size}, head_time, whole_time - head_time);
  oldest.first_byte = end_byte;
  send(std::move(head), masking);
}

void HeldAudio::send(HeldItem held, const Masking& masking) {
  if (held.event) {
    gst_pad_push_event(source_, held.event.release());
  } else if (flow_ == GST_FLOW_OK && apply_mask(held, masking)) {
    flow_ = gst_pad_push(source_, held.buffer.release());
  }
}

// Returns false if the buffer must not leave. A buffer that no stretch touches is not even mapped.
bool HeldAudio::apply_mask(HeldItem& held, const Masking& masking) {
  if (!masking.masker.has_stretches() || !masking.masker.changes(held.first_byte, held.end_byte))
    return true;
  held.buffer = writable(std::move(held.buffer));
  const WriteMap map(held.buffer.get());
  if (!map) {
    fail("A buffer cannot be mapped for writing, so keys in it cannot be taken out.");
    return false;
  }
  masking.masker.apply(held.first_byte, map.bytes());
  if (masking.fill != dtmf::Fill::kSilence)
    GST_BUFFER_FLAG_UNSET(held.buffer.get(), GST_BUFFER_FLAG_GAP);
  return true;
}

void HeldAudio::discard(HeldItems& items) {
  while (!items.is_empty()) {
    const HeldItem held = items.pop();
    if (held.event && outlives_flush(held.event.get()))
      gst_pad_store_sticky_event(source_, held.event.get());
  }
}

void HeldAudio::forget_recoverable_failure() {
  if (flow_ == GST_FLOW_NOT_LINKED || flow_ == GST_FLOW_NOT_NEGOTIATED ||
      flow_ == GST_FLOW_FLUSHING || flow_ == GST_FLOW_EOS)
    flow_ = GST_FLOW_OK;
}

void HeldAudio::forget_failure_if_downstream_changed() {
  // A sink that is restarted sends no RECONFIGURE event. So FLUSHING and EOS, which a restart ends,
  // are always forgotten.
  if (gst_pad_check_reconfigure(source_) || !is_fatal(flow_)) forget_recoverable_failure();
}

void HeldAudio::post_flow_error(Next next) {
  const GstFlowReturn flow = take_flow();
  // If the pad stays unlinked, the next stream's buffers report that.
  if (next == Next::kAnotherStream && !gst_pad_is_linked(source_)) return;
  if (is_fatal(flow)) GST_ELEMENT_FLOW_ERROR(element_, flow);
}

void HeldAudio::fail(const char* cause) {
  flow_ = GST_FLOW_ERROR;
  has_failed_ = true;
  GST_ELEMENT_ERROR(element_, RESOURCE, FAILED, ("%s", cause), (nullptr));
}

void HeldAudio::discard_if_failed() {
  if (std::exchange(has_failed_, false)) discard(items_);
}

void HeldAudio::reset() {
  items_ = {};
  flow_ = GST_FLOW_OK;
  has_failed_ = false;
}

}  // namespace goertzel
