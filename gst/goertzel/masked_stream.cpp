#include "masked_stream.h"

#include <algorithm>
#include <utility>

#include "common/prefetch.h"
#include "element_class.h"
#include "messages.h"

#define GST_CAT_DEFAULT gst_goertzel_dtmf_debug

namespace goertzel {
namespace {

// A position at the analysis rate is rounded, so a mute that must cover given frames is widened by
// this many samples.
constexpr dtmf::Samples kRoundingMargin = 1;

// This is longer than the masker's fade and the resampler's lag together.
constexpr dtmf::Samples kFadeAndLagAllowance = dtmf::to_samples(std::chrono::milliseconds(16));

// Whether the buffers after an event of this type belong to another stream than those before it.
bool separates_streams(GstEventType type) {
  return type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT || type == GST_EVENT_SEGMENT_DONE ||
         type == GST_EVENT_STREAM_START || type == GST_EVENT_STREAM_GROUP_DONE ||
         type == GST_EVENT_FLUSH_STOP;
}

}  // namespace

MaskedStream::MaskedStream(GstElement* element, GstPad* sink, GstPad* source, PropertyStore& store,
                           StallTimer::OnStall on_stall, StallTimer::OnStall on_overdue)
    : KeyStream(element, store, on_stall),
      sink_(sink),
      source_(source),
      held_(element, source),
      sender_(element, on_overdue) {}

void MaskedStream::start(const dtmf::Format& format) {
  masker_.reset();
  masker_.emplace(format, lookahead());
  KeyStream::start(format);
}

void MaskedStream::configure(dtmf::Settings settings) {
  settings.report_mutes = true;
  KeyStream::configure(settings);
  if (masker_) masker_->configure(properties().mask, settings, receiver()->frames_heard());
}

void MaskedStream::prefetch() const {
  dtmf::prefetch(held_);
  dtmf::prefetch(sender_);
  dtmf::prefetch_start_of(masker_, sender_state_);
  KeyStream::prefetch();
  held_.prefetch();
}

GstFlowReturn MaskedStream::chain(GstBuffer* buffer) noexcept {
  BufferRef owned(buffer);
  prefetch();
  if (receiver() == nullptr) return GST_FLOW_NOT_NEGOTIATED;
  // A push that failed before this buffer came must not end the stream if downstream is back.
  held_.forget_recoverable_failure();
  guarded([&] {
    update_properties();
    if (!has_announced_latency_) announce_latency();
    if (!has_checked_lookahead_ && properties().mask.is_on) check_lookahead();
    hear_and_hold(pool_relief_.copy_if_pool_is_limited(std::move(owned)));
  });
  return held_.take_flow();
}

// Learns whether the sender is live, and asks the pipeline to work out its latency again. This
// waits for the first buffer, because an element that joins a playing pipeline is linked by then.
void MaskedStream::announce_latency() {
  has_announced_latency_ = true;
  const std::unique_ptr<GstQuery, MiniObjectUnref> query(gst_query_new_latency());
  if (gst_pad_peer_query(sink_, query.get())) sender_.note_upstream_latency(query.get());
  gst_element_post_message(element(), gst_message_new_latency(GST_OBJECT(element())));
}

void MaskedStream::check_lookahead() {
  has_checked_lookahead_ = true;
  if (lookahead() >= dtmf::kLeastSafeLookahead) return;
  const auto least =
      static_cast<guint64>(std::chrono::nanoseconds(dtmf::kLeastSafeLookahead).count());
  GST_ELEMENT_WARNING(element(), RESOURCE, SETTINGS,
                      ("lookahead is too short to hide the start of a key. The least safe value "
                       "is %" G_GUINT64_FORMAT " (%" G_GUINT64_FORMAT " ms).",
                       least, least / GST_MSECOND),
                      (nullptr));
}

void MaskedStream::hear_and_hold(BufferRef buffer) {
  const ByteRange range = audio_range_of(buffer.get());
  if (range.size != gst_buffer_get_size(buffer.get()))
    buffer = part_of(buffer.get(), range, 0, GST_BUFFER_DURATION(buffer.get()));
  GstBuffer* const arrived = buffer.get();
  move_to(arrived);
  const int64_t first_byte = receiver()->bytes_heard();
  const SenderEvent arrival = range.size > 0 ? SenderEvent::kAudio : SenderEvent::kNoAudio;
  if (sender_state_ == SenderState::kCutOff && arrival == SenderEvent::kAudio)
    mute_after_stall(arrived, first_byte / frame_bytes());
  // An empty buffer can stand for a gap so long that hearing it ends the stream. That sends all
  // that is held, this buffer included, while hear() is still using it.
  const BufferRef kept_alive(range.size == 0 ? gst_buffer_ref(arrived) : nullptr);
  held_.hold(std::move(buffer), first_byte, first_byte + static_cast<int64_t>(range.size));
  if (!hear(arrived, {0, range.size})) {
    held_.fail("A buffer cannot be mapped for reading, so keys in it cannot be taken out.");
    return;
  }
  // The detector does not listen in these two cases, so the audio may hold any key.
  if (lacks_channel() || segment().rate < 0)
    mute_frames(dtmf::kAllChannels, first_byte / frame_bytes(), receiver()->frames_heard());
  send_after_arrival(arrival, first_byte);
}

// Mutes the frames from `first` until `end`, for a reason of the stream's and not the detector's.
void MaskedStream::mute_frames(int channel, int64_t first, int64_t end) {
  const auto position_of = [this](int64_t frame) {
    return frame * dtmf::kAnalysisRateHz / format().rate_hz;
  };
  const dtmf::Samples start = position_of(first) - kRoundingMargin;
  // The masker cuts off the part of a mute that had left by `known_at`, allowing for its fade and
  // the resampler's lag. None of these frames has left, so the mute is dated before its own start,
  // by more than those two allowances. It then stays whole even with no look-ahead.
  add_mute({.channel = channel,
            .start = start,
            .end = position_of(end) + 1 + kRoundingMargin,
            .known_at = start - kFadeAndLagAllowance,
            .is_sounding = false});
}

bool MaskedStream::pass_event(GstEvent* event) noexcept {
  if (!event_has_flag(event, GST_EVENT_TYPE_SERIALIZED)) return gst_pad_push_event(source_, event);
  EventRef owned(event);
  const GstEventType type = GST_EVENT_TYPE(event);
  bool is_accepted = true;
  held_.forget_failure_if_downstream_changed();
  guarded([&] {
    // take_event() sends the held audio when a stream ends, but flushed audio must not be sent.
    HeldItems flushed = type == GST_EVENT_FLUSH_STOP ? held_.take_all() : HeldItems();
    const int64_t at_byte = receiver() != nullptr ? receiver()->bytes_heard() : 0;
    take_event(event);
    // Downstream may wait for all the data of this group before it lets the next one start.
    if (type == GST_EVENT_STREAM_GROUP_DONE) finish();
    if (separates_streams(type)) {
      const bool is_last = type == GST_EVENT_EOS || type == GST_EVENT_SEGMENT_DONE;
      held_.post_flow_error(is_last ? HeldAudio::Next::kNothing : HeldAudio::Next::kAnotherStream);
    }
    is_accepted = held_.hold_or_send(std::move(owned), at_byte);
    held_.discard(flushed);
    if (receiver() == nullptr) return;
    if (type == GST_EVENT_GAP) {
      send_after_arrival(SenderEvent::kNoAudio, at_byte);
    } else if (held_.has_too_many_timeless_items()) {
      drain();
    }
  });
  return is_accepted;
}

// A buffer or a gap that began at `first_byte` has been heard. Sends the audio that is now older
// than the look-ahead, and starts to wait for the next arrival.
void MaskedStream::send_after_arrival(SenderEvent arrival, int64_t first_byte) {
  note_sender(arrival);
  overdue_.reset();
  if (held_.has_too_many_timeless_items()) drain();
  send_until_frame(lookahead_start());
  if (held_.is_empty() || !sender_.is_live()) return sender_.stop_waiting();
  // The count of bytes restarts after a very long gap.
  const int64_t arrived_bytes = std::max<int64_t>(receiver()->bytes_heard() - first_byte, 0);
  sender_.expect_more(duration_of(arrived_bytes, format()), next_running_time());
}

void MaskedStream::drain() noexcept {
  if (held_.is_empty() || !masker_) return;
  held_.forget_failure_if_downstream_changed();
  guarded([this] {
    update_properties();
    detector().mute_unfinished_keys();
    send_everything();
    post_stretches_before(lookahead_start());
  });
}

void MaskedStream::before_restart() {
  sender_.stop_waiting();
  note_sender(SenderEvent::kStreamEnd);
  overdue_.reset();
  last_mute_end_ = dtmf::kLongAgo;
  if (!masker_) return;
  send_everything();
  masker_->end_at(receiver()->frames_heard());
  post_stretches_before(kEndOfTime);
  masker_->restart();
}

// The oldest frame that a mute can still reach.
int64_t MaskedStream::lookahead_start() const {
  return receiver()->frames_heard() - (masker_ ? masker_->lookahead_frames() : 0);
}

void MaskedStream::send_until_frame(int64_t frame) {
  if (!masker_) return;
  const HeldAudio::Masking masking{*masker_, format(), properties().mask.fill};
  held_.send_until(frame * frame_bytes(), masking);
  // A live sink allows for exactly the latency that the mask reported. If a buffer that `frame`
  // lies inside were held whole, its start would reach that sink late.
  if (has_answered_latency_query_ && sender_.is_live())
    held_.send_part_until(frame * frame_bytes(), masking);
  if (!masker_->has_stretches()) return;
  // A stretch is final once its audio has left and no mute can lengthen it.
  const int64_t oldest_held = held_.is_empty() ? kEndOfTime : held_.first_byte() / frame_bytes();
  post_stretches_before(std::min(oldest_held, lookahead_start()));
}

void MaskedStream::send_everything() {
  if (masker_) held_.send_until(kEndOfTime, {*masker_, format(), properties().mask.fill});
}

void MaskedStream::post_stretches_before(int64_t frame) {
  while (const auto stretch = masker_ ? masker_->take_stretch_before(frame) : std::nullopt) {
    if (!properties().post_messages) continue;
    const int64_t bytes = (stretch->end - stretch->start) * frame_bytes();
    post(new_masked_structure(stretch->channel, stretch->stamp, duration_of(bytes, format()),
                              segment()));
  }
}

void MaskedStream::on_mute(const dtmf::Mute& mute) {
  last_mute_end_ = std::max(last_mute_end_, mute.end);
  add_mute(mute);
}

void MaskedStream::add_mute(const dtmf::Mute& mute) {
  if (!masker_) return;
  try {
    masker_->mute(mute, [this](dtmf::Samples start) {
      return timestamp_of(start, receiver()->timeline().stepped_since(start));
    });
  } catch (const std::bad_alloc&) {
    held_.fail("There is no memory left to mask the audio.");
  }
}

void MaskedStream::add_latency(GstQuery* query) {
  sender_.note_upstream_latency(query);
  gboolean is_live = FALSE;
  GstClockTime least = 0;
  GstClockTime most = 0;
  gst_query_parse_latency(query, &is_live, &least, &most);
  // A stopped element answers with the look-ahead that it would start with.
  const GstClockTime started_with = lookahead_;
  const std::chrono::nanoseconds delay = GST_CLOCK_TIME_IS_VALID(started_with)
                                             ? std::chrono::nanoseconds(started_with)
                                             : store().lookahead();
  gst_query_set_latency(query, is_live, shifted(least, delay), shifted(most, delay));
  has_answered_latency_query_ = true;
}

void MaskedStream::change_state(GstStateChange transition) {
  if (transition == GST_STATE_CHANGE_READY_TO_PAUSED) lookahead_ = store().lookahead().count();
  sender_.change_state(transition);
  KeyStream::change_state(transition);
}

void MaskedStream::stop() {
  held_.reset();  // first, so that ending the stream sends nothing
  KeyStream::stop();
  masker_.reset();
  pool_relief_.forget();
  sender_.reset();
  has_announced_latency_ = false;
  has_checked_lookahead_ = false;
  has_answered_latency_query_ = false;
  lookahead_ = GST_CLOCK_TIME_NONE;
}

}  // namespace goertzel
