#include "masked_stream.h"

#include <gst/audio/audio.h>

#include <limits>
#include <utility>

#include "element_class.h"
#include "memory_map.h"
#include "messages.h"

#define GST_CAT_DEFAULT gst_goertzel_dtmf_debug

namespace goertzel {
namespace {

constexpr int64_t kEverything = std::numeric_limits<int64_t>::max();

constexpr const char* kNoMemory = "There is no memory left to hold the audio.";

// Empty buffers do not move time on, so they alone could pile up without end.
constexpr size_t kMostEmptyBuffers = 256;

// It shares the memory of `buffer`, and begins `start` into it.
BufferRef part_of(GstBuffer* buffer, gsize offset, gsize size, GstClockTime start,
                  GstClockTime duration) {
  BufferRef part(gst_buffer_copy_region(buffer, GST_BUFFER_COPY_ALL, offset, size));
  if (!part) throw std::bad_alloc();
  GST_BUFFER_PTS(part.get()) = shifted(GST_BUFFER_PTS(buffer), Heard(start));
  GST_BUFFER_DURATION(part.get()) = duration;
  if (offset > 0)
    GST_BUFFER_FLAG_UNSET(
        part.get(), GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_RESYNC | GST_BUFFER_FLAG_MARKER);
  return part;
}

}  // namespace

MaskedStream::MaskedStream(GstElement* element, GstPad* source, PropertyStore& store,
                           StallTimer::OnStall on_stall)
    : element_(element), source_(source), store_(store), stream_(element, store, on_stall, this) {}

int64_t MaskedStream::frame_bytes() const {
  return static_cast<int64_t>(stream_.format().frame_bytes());
}

void MaskedStream::set_format(const dtmf::Format& format) {
  if (masker_ && format == stream_.format()) return;
  try {
    stream_.set_format(format);
    masker_.emplace(format, Heard(lookahead_.load()));
  } catch (...) {
    masker_.reset();
    throw;
  }
}

void MaskedStream::take_settings() {
  stream_.update_properties();
  const Properties& properties = stream_.properties();
  if (masker_)
    masker_->configure(properties.mask, properties.detector, stream_.detector()->frames_heard());
}

GstFlowReturn MaskedStream::take_buffer(GstBuffer* buffer) noexcept {
  BufferRef owned(buffer);
  if (!masker_) return GST_FLOW_NOT_NEGOTIATED;
  is_stalled_ = false;
  try {
    hold(std::move(owned));
  } catch (const std::bad_alloc&) {
    fail(kNoMemory);
  }
  if (flow_ == GST_FLOW_ERROR) held_.clear();
  return std::exchange(flow_, GST_FLOW_OK);
}

void MaskedStream::hold(BufferRef buffer) {
  take_settings();
  stream_.move_to(buffer.get());
  const dtmf::Detector& detector = *stream_.detector();
  const int64_t first_byte = detector.bytes_heard();
  const auto size = static_cast<int64_t>(gst_buffer_get_size(buffer.get()));
  GstBuffer* const arrived = buffer.get();
  held_.push({std::move(buffer), first_byte, first_byte + size});
  if (!stream_.hear(arrived)) {
    fail("A buffer cannot be mapped for reading, so keys in it cannot be taken out.");
    return;
  }
  if (!masker_) return;
  if (stream_.lacks_channel() || stream_.segment().rate < 0) mute_unheard(first_byte);

  const int64_t settled = detector.frames_heard() - masker_->lookahead_frames();
  const auto most_buffers = static_cast<size_t>((masker_->lookahead_frames() + 1) * frame_bytes());
  if (held_.size() > most_buffers + kMostEmptyBuffers) send_all();
  send_until(settled * frame_bytes());
  if (is_live_.load(std::memory_order_relaxed)) send_overdue_part(settled * frame_bytes());
  post_stretches_before(
      held_.size() > 0 ? std::min(held_.front().first_byte / frame_bytes(), settled) : settled);
}

// Audio that nobody has listened to may hold anything.
void MaskedStream::mute_unheard(int64_t first_byte) {
  const auto position_of = [this](int64_t byte) {
    return byte / frame_bytes() * dtmf::kAnalysisRateHz / stream_.format().rate_hz;
  };
  const dtmf::Samples start = position_of(first_byte) - 1;
  on_mute({.channel = dtmf::kAllChannels,
           .start = start,
           .end = position_of(stream_.detector()->bytes_heard()) + 2,
           .known_at = start - dtmf::kWindowLength,
           .is_sounding = false});
}

void MaskedStream::send_until(int64_t end_byte) {
  while (held_.size() > 0 && held_.front().end_byte <= end_byte) send(held_.pop());
}

// Held whole, a buffer that the look-ahead ends inside would be late by up to its own length.
void MaskedStream::send_overdue_part(int64_t end_byte) {
  if (held_.size() == 0 || held_.front().first_byte >= end_byte) return;
  HeldBuffer& held = held_.front();
  const auto time_of = [this](int64_t bytes) {
    return gst_util_uint64_scale_int(bytes / frame_bytes(), GST_SECOND, stream_.format().rate_hz);
  };
  const int64_t size = held.end_byte - held.first_byte;
  const int64_t overdue = end_byte - held.first_byte;
  if (time_of(overdue) < GST_MSECOND) return;  // rounding, which no sink notices
  HeldBuffer head{part_of(held.buffer.get(), 0, overdue, 0, time_of(overdue)), held.first_byte,
                  end_byte};
  held.buffer = part_of(held.buffer.get(), overdue, size - overdue, time_of(overdue),
                        time_of(size) - time_of(overdue));
  held.first_byte = end_byte;
  send(std::move(head));
}

void MaskedStream::send(HeldBuffer held) {
  if (flow_ != GST_FLOW_OK || !masker_) return;
  if (masker_->changes(held.first_byte, held.end_byte)) {
    held.buffer.reset(gst_buffer_make_writable(held.buffer.release()));
    const WriteMap map(held.buffer.get());
    if (!map) {
      fail("A buffer cannot be mapped for writing, so keys in it cannot be taken out.");
      return;
    }
    masker_->apply(held.first_byte, map.bytes());
    if (stream_.properties().mask.fill != dtmf::Fill::kSilence)
      GST_BUFFER_FLAG_UNSET(held.buffer.get(), GST_BUFFER_FLAG_GAP);
  }
  flow_ = gst_pad_push(source_, held.buffer.release());
}

void MaskedStream::fail(const char* cause) {
  flow_ = GST_FLOW_ERROR;
  GST_ELEMENT_ERROR(element_, RESOURCE, FAILED, ("%s", cause), (nullptr));
}

void MaskedStream::post_stretches_before(int64_t frame) {
  while (const auto stretch = masker_ ? masker_->take_stretch_before(frame) : std::nullopt) {
    if (!stream_.properties().post_messages) continue;
    const GstClockTime duration = gst_util_uint64_scale_int(stretch->end - stretch->start,
                                                            GST_SECOND, stream_.format().rate_hz);
    stream_.post(
        new_masked_structure(stretch->channel, stretch->stamp, duration, stream_.segment()));
  }
}

void MaskedStream::on_mute(const dtmf::Mute& mute) {
  if (!masker_) return;
  const dtmf::Detector& detector = *stream_.detector();
  try {
    masker_->mute(mute, [&](dtmf::Samples start) {
      return stream_.stamp(start, detector.timeline().stepped_since(start));
    });
  } catch (const std::bad_alloc&) {
    fail(kNoMemory);
  }
}

void MaskedStream::send_all() {
  if (held_.size() == 0) return;
  take_settings();
  stream_.detector()->mute_unfinished_keys();
  send_until(kEverything);
}

void MaskedStream::on_finished() {
  if (!masker_) return;
  send_until(kEverything);
  masker_->end_at(stream_.detector()->frames_heard());
  post_stretches_before(kEverything);
  masker_->restart();
}

void MaskedStream::take_event(GstEvent* event) {
  if ((gst_event_type_get_flags(GST_EVENT_TYPE(event)) & GST_EVENT_TYPE_SERIALIZED) == 0) return;
  const bool is_flush = GST_EVENT_TYPE(event) == GST_EVENT_FLUSH_STOP;
  if (is_flush) held_.clear();
  take_settings();
  if (GST_EVENT_TYPE(event) == GST_EVENT_GAP && masker_) stream_.detector()->mute_unfinished_keys();
  stream_.take_event(event);
  send_all();
  if (masker_)
    post_stretches_before(stream_.detector()->frames_heard() - masker_->lookahead_frames());
  if (is_flush || flow_ == GST_FLOW_FLUSHING) flow_ = GST_FLOW_OK;
}

bool MaskedStream::take_stall() {
  if (!masker_) return false;
  stream_.detector()->mute_unfinished_keys();
  stream_.take_stall();
  return !std::exchange(is_stalled_, true) && is_holding_audio();
}

void MaskedStream::send_all_if_stalled() {
  if (!is_stalled_ || !masker_) return;
  send_all();
  post_stretches_before(stream_.detector()->frames_heard());
}

void MaskedStream::add_latency(GstQuery* query) {
  gboolean is_live = FALSE;
  GstClockTime least = 0;
  GstClockTime most = 0;
  gst_query_parse_latency(query, &is_live, &least, &most);
  const GstClockTime started_with = lookahead_;
  const Heard lookahead =
      GST_CLOCK_TIME_IS_VALID(started_with) ? Heard(started_with) : store_.lookahead();
  gst_query_set_latency(query, is_live, shifted(least, lookahead), shifted(most, lookahead));
  is_live_ = is_live;
}

void MaskedStream::change_state(GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) lookahead_ = store_.lookahead().count();
  stream_.change_state(transition);
}

void MaskedStream::stop() {
  held_.clear();
  stream_.stop();
  masker_.reset();
  flow_ = GST_FLOW_OK;
  is_stalled_ = false;
  is_live_ = false;
  lookahead_ = GST_CLOCK_TIME_NONE;
}

}  // namespace goertzel
