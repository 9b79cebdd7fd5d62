#include "masked_stream.h"

#include <limits>
#include <utility>

#include "element_class.h"
#include "mask/fragment.h"
#include "memory_map.h"
#include "messages.h"

#define GST_CAT_DEFAULT gst_goertzel_dtmf_debug

namespace goertzel {
namespace {

constexpr int64_t kEverything = std::numeric_limits<int64_t>::max();

// Events and empty buffers do not move time on, so they alone could pile up without end. This many
// in one look-ahead count as a break in the audio.
constexpr size_t kMostTimeless = 1024;

// A live sender is given this long for jitter, which a sink's processing deadline absorbs. Then the
// held audio leaves in pieces as it falls due, so that a sender that is only late loses little.
constexpr GstClockTime kGrace = 5 * GST_MSECOND;
constexpr GstClockTime kOverduePiece = 10 * GST_MSECOND;

bool is_fatal(GstFlowReturn flow) { return flow == GST_FLOW_NOT_LINKED || flow < GST_FLOW_EOS; }

bool parts_streams(GstEventType type) {
  return type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT || type == GST_EVENT_SEGMENT_DONE ||
         type == GST_EVENT_STREAM_START || type == GST_EVENT_FLUSH_STOP;
}

// GStreamer's own macros for this mix two enums, which C++20 deprecates.
bool has_flag(GstEvent* event, GstEventTypeFlags flag) {
  return (gst_event_type_get_flags(GST_EVENT_TYPE(event)) & flag) != 0;
}

}  // namespace

MaskedStream::MaskedStream(GstElement* element, GstPad* sink, GstPad* source, PropertyStore& store,
                           StallTimer::OnStall on_stall, StallTimer::OnStall on_overdue)
    : KeyStream(element, store, on_stall),
      sink_(sink),
      source_(source),
      overdue_timer_(element, on_overdue) {}

GstClockTime MaskedStream::time_of(int64_t bytes) const {
  return gst_util_uint64_scale_int(bytes / frame_bytes(), GST_SECOND, format().rate_hz);
}

void MaskedStream::start(const dtmf::Format& format) {
  masker_.reset();
  masker_.emplace(format, Heard(lookahead_.load()));
  KeyStream::start(format);
}

void MaskedStream::configure(dtmf::Settings settings) {
  settings.report_mutes = true;
  KeyStream::configure(settings);
  if (masker_) masker_->configure(properties().mask, settings, receiver()->frames_heard());
}

template <typename Action>
void MaskedStream::guarded(Action action) noexcept {
  try {
    action();
  } catch (const std::bad_alloc&) {
    fail("There is no memory left to hold the audio.");
  }
  if (std::exchange(has_failed_, false)) discard(held_);
}

GstFlowReturn MaskedStream::chain(GstBuffer* buffer) noexcept {
  BufferRef owned(buffer);
  if (receiver() == nullptr) return GST_FLOW_NOT_NEGOTIATED;
  guarded([&] {
    update_properties();
    if (!has_announced_ || !has_warned_) announce();
    hold(pool_relief_.relieve(std::move(owned)));
  });
  return std::exchange(flow_, GST_FLOW_OK);
}

// By its first buffer it is linked, even if it was put into a pipeline that was playing.
void MaskedStream::announce() {
  if (!std::exchange(has_announced_, true)) {
    const std::unique_ptr<GstQuery, MiniObjectUnref> query(gst_query_new_latency());
    if (gst_pad_peer_query(sink_, query.get())) note_upstream_latency(query.get());
    gst_element_post_message(element(), gst_message_new_latency(GST_OBJECT(element())));
  }
  has_warned_ = properties().mask.is_on;
  if (has_warned_ && Heard(lookahead_.load()) < dtmf::kLeastSafeLookahead) {
    const auto least = static_cast<guint64>(Heard(dtmf::kLeastSafeLookahead).count());
    GST_ELEMENT_WARNING(element(), RESOURCE, SETTINGS,
                        ("lookahead is too short to hide the start of a key. The least safe value "
                         "is %" G_GUINT64_FORMAT " (%" G_GUINT64_FORMAT " ms).",
                         least, least / GST_MSECOND),
                        (nullptr));
  }
}

void MaskedStream::hold(BufferRef buffer) {
  const ByteRange range = audio_range_of(buffer.get());
  if (range.size != gst_buffer_get_size(buffer.get()))
    buffer = part_of(buffer.get(), range, 0, GST_BUFFER_DURATION(buffer.get()));
  GstBuffer* const arrived = buffer.get();
  move_to(arrived);
  const int64_t first_byte = receiver()->bytes_heard();
  const auto size = static_cast<int64_t>(range.size);
  // Hearing a long gap can end the stream and send the buffer, so it must outlive that.
  const BufferRef kept(size == 0 ? gst_buffer_ref(arrived) : nullptr);
  held_.push(
      {.buffer = std::move(buffer), .first_byte = first_byte, .end_byte = first_byte + size});
  if (!hear(arrived)) {
    fail("A buffer cannot be mapped for reading, so keys in it cannot be taken out.");
    return;
  }
  if (lacks_channel() || segment().rate < 0) mute_unheard(first_byte);
  release(std::max<int64_t>(receiver()->bytes_heard() - first_byte, 0));
}

// Audio that nobody has listened to may hold anything.
void MaskedStream::mute_unheard(int64_t first_byte) {
  const auto position_of = [this](int64_t byte) {
    return byte / frame_bytes() * dtmf::kAnalysisRateHz / format().rate_hz;
  };
  const dtmf::Samples start = position_of(first_byte) - 1;
  on_mute({.channel = dtmf::kAllChannels,
           .start = start,
           .end = position_of(receiver()->bytes_heard()) + 2,
           .known_at = start - dtmf::kWindowLength,
           .is_sounding = false});
}

bool MaskedStream::pass_event(GstEvent* event) noexcept {
  if (!has_flag(event, GST_EVENT_TYPE_SERIALIZED)) return gst_pad_push_event(source_, event);
  EventRef owned(event);
  const GstEventType type = GST_EVENT_TYPE(event);
  bool is_accepted = true;
  guarded([&] {
    HeldItems flushed = type == GST_EVENT_FLUSH_STOP ? std::exchange(held_, {}) : HeldItems();
    const int64_t place = receiver() != nullptr ? receiver()->bytes_heard() : 0;
    take_event(event);
    if (parts_streams(type)) report_flow();
    if (held_.is_empty()) {
      is_accepted = gst_pad_push_event(source_, owned.release());
    } else {
      held_.push({.event = std::move(owned), .first_byte = place, .end_byte = place});
    }
    discard(flushed);
    if (receiver() == nullptr) return;
    if (type == GST_EVENT_GAP) {
      release(std::max<int64_t>(receiver()->bytes_heard() - place, 0));
    } else if (held_.timeless_count() > kMostTimeless) {
      drain();
    }
  });
  return is_accepted;
}

// No buffer of this stream will follow, so upstream cannot be told.
void MaskedStream::report_flow() {
  const GstFlowReturn flow = std::exchange(flow_, GST_FLOW_OK);
  if (is_fatal(flow)) GST_ELEMENT_FLOW_ERROR(element(), flow);
}

// Sends what the rule allows, now that more of the stream has arrived.
void MaskedStream::release(int64_t arrived_bytes) {
  is_overdue_ = false;
  if (held_.timeless_count() > kMostTimeless) drain();
  send_settled(receiver()->frames_heard());
  const GstClockTime latency = upstream_latency_.load(std::memory_order_relaxed);
  if (!GST_CLOCK_TIME_IS_VALID(latency) || held_.is_empty()) {
    overdue_timer_.cancel();
    return;
  }
  // The oldest audio is due when the next buffer is. A sender whose timestamps are already late is
  // still given as long as its last buffer took.
  waited_ = 0;
  next_due_in_ = time_of(arrived_bytes);
  const GstClockTime due = shifted(next_running_time(), Heard(latency));
  const GstClockTime now = gst_element_get_current_running_time(element());
  if (GST_CLOCK_TIME_IS_VALID(due) && GST_CLOCK_TIME_IS_VALID(now) && due > now)
    next_due_in_ = std::max(next_due_in_, due - now);
  next_due_in_ = std::min<GstClockTime>(next_due_in_, Heard(kLongestTimeout).count());
  overdue_timer_.restart(next_due_in_ + kGrace);
}

void MaskedStream::send_overdue() noexcept {
  if (held_.is_empty() || !masker_) return;
  if (is_stalled()) return drain();
  if (!std::exchange(is_overdue_, false)) return;
  waited_ += overdue_timer_.take_elapsed();
  const Heard ahead(waited_ + kOverduePiece - std::min(next_due_in_, waited_));
  const Heard lookahead(lookahead_.load());
  guarded([&] {
    if (ahead + dtmf::to_time(dtmf::kFragmentReach) >= lookahead) detector().mute_unfinished_keys();
    send_settled(receiver()->frames_heard() + format().frames_in(std::min(ahead, lookahead)));
  });
  held_.is_empty() ? overdue_timer_.cancel() : overdue_timer_.restart(kOverduePiece);
}

void MaskedStream::drain() noexcept {
  if (held_.is_empty() || !masker_) return;
  update_properties();
  detector().mute_unfinished_keys();
  send_until(kEverything);
  post_stretches_before(receiver()->frames_heard() - masker_->lookahead_frames());
}

void MaskedStream::before_restart() {
  overdue_timer_.cancel();
  if (!masker_) return;
  send_until(kEverything);
  masker_->end_at(receiver()->frames_heard());
  post_stretches_before(kEverything);
  masker_->restart();
}

// Sends what is older than the look-ahead, were the stream to have reached `frame`.
void MaskedStream::send_settled(int64_t frame) {
  if (!masker_) return;
  const int64_t settled = frame - masker_->lookahead_frames();
  send_until(settled * frame_bytes());
  if (has_reported_latency_.load(std::memory_order_relaxed) &&
      GST_CLOCK_TIME_IS_VALID(upstream_latency_.load(std::memory_order_relaxed)))
    send_part_until(settled * frame_bytes());
  const int64_t judged = receiver()->frames_heard() - masker_->lookahead_frames();
  post_stretches_before(
      held_.is_empty() ? judged : std::min(held_.front().first_byte / frame_bytes(), judged));
}

void MaskedStream::send_until(int64_t end_byte) {
  while (!held_.is_empty() && (held_.front().event || held_.front().end_byte <= end_byte))
    send(held_.pop());
}

// Held whole, a buffer that the look-ahead ends inside would be late by up to its own length.
void MaskedStream::send_part_until(int64_t end_byte) {
  if (held_.is_empty() || held_.front().first_byte >= end_byte) return;
  HeldItem& held = held_.front();
  const auto size = static_cast<gsize>(held.end_byte - held.first_byte);
  const auto head_size = static_cast<gsize>(end_byte - held.first_byte);
  const GstClockTime head_time = time_of(end_byte - held.first_byte);
  if (head_time < GST_MSECOND) return;  // rounding, which no sink notices
  HeldItem head{.buffer = part_of(held.buffer.get(), {0, head_size}, 0, head_time),
                .first_byte = held.first_byte,
                .end_byte = end_byte};
  held.buffer = part_of(held.buffer.get(), {head_size, size - head_size}, head_time,
                        time_of(held.end_byte - held.first_byte) - head_time);
  held.first_byte = end_byte;
  send(std::move(head));
}

void MaskedStream::send(HeldItem held) {
  if (held.event) {
    gst_pad_push_event(source_, held.event.release());
    return;
  }
  if (flow_ != GST_FLOW_OK || !masker_) return;
  if (masker_->changes(held.first_byte, held.end_byte)) {
    held.buffer.reset(gst_buffer_make_writable(held.buffer.release()));
    const WriteMap map(held.buffer.get());
    if (!map) {
      fail("A buffer cannot be mapped for writing, so keys in it cannot be taken out.");
      return;
    }
    masker_->apply(held.first_byte, map.bytes());
    if (properties().mask.fill != dtmf::Fill::kSilence)
      GST_BUFFER_FLAG_UNSET(held.buffer.get(), GST_BUFFER_FLAG_GAP);
  }
  flow_ = gst_pad_push(source_, held.buffer.release());
}

// Tags and the like outlive the audio that they came with, as they do on any pad.
void MaskedStream::discard(HeldItems& items) {
  while (!items.is_empty()) {
    const HeldItem held = items.pop();
    GstEvent* event = held.event.get();
    if (event != nullptr && has_flag(event, GST_EVENT_TYPE_STICKY) &&
        GST_EVENT_TYPE(event) != GST_EVENT_SEGMENT &&
        GST_EVENT_TYPE(event) != GST_EVENT_STREAM_GROUP_DONE)
      gst_pad_store_sticky_event(source_, event);
  }
}

void MaskedStream::fail(const char* cause) {
  flow_ = GST_FLOW_ERROR;
  has_failed_ = true;
  GST_ELEMENT_ERROR(element(), RESOURCE, FAILED, ("%s", cause), (nullptr));
}

void MaskedStream::post_stretches_before(int64_t frame) {
  while (const auto stretch = masker_ ? masker_->take_stretch_before(frame) : std::nullopt) {
    if (!properties().post_messages) continue;
    post(new_masked_structure(stretch->channel, stretch->stamp,
                              time_of((stretch->end - stretch->start) * frame_bytes()), segment()));
  }
}

void MaskedStream::on_mute(const dtmf::Mute& mute) {
  if (!masker_) return;
  try {
    masker_->mute(mute, [this](dtmf::Samples start) {
      return timestamp_of(start, receiver()->timeline().stepped_since(start));
    });
  } catch (const std::bad_alloc&) {
    fail("There is no memory left to mask the audio.");
  }
}

void MaskedStream::note_upstream_latency(GstQuery* query) {
  gboolean is_live = FALSE;
  GstClockTime least = 0;
  gst_query_parse_latency(query, &is_live, &least, nullptr);
  upstream_latency_ = is_live ? std::min<GstClockTime>(least, G_MAXINT64) : GST_CLOCK_TIME_NONE;
}

void MaskedStream::add_latency(GstQuery* query) {
  note_upstream_latency(query);
  gboolean is_live = FALSE;
  GstClockTime least = 0;
  GstClockTime most = 0;
  gst_query_parse_latency(query, &is_live, &least, &most);
  const GstClockTime started_with = lookahead_;
  const Heard lookahead =
      GST_CLOCK_TIME_IS_VALID(started_with) ? Heard(started_with) : store().lookahead();
  gst_query_set_latency(query, is_live, shifted(least, lookahead), shifted(most, lookahead));
  has_reported_latency_ = true;
}

void MaskedStream::change_state(GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) lookahead_ = store().lookahead().count();
  overdue_timer_.change_state(transition);
  KeyStream::change_state(transition);
}

void MaskedStream::stop() {
  while (!held_.is_empty()) held_.pop();
  KeyStream::stop();
  masker_.reset();
  pool_relief_.forget();
  flow_ = GST_FLOW_OK;
  has_announced_ = has_warned_ = is_overdue_ = has_failed_ = false;
  has_reported_latency_ = false;
  upstream_latency_ = lookahead_ = GST_CLOCK_TIME_NONE;
}

}  // namespace goertzel
