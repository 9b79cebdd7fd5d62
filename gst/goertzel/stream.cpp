#include "stream.h"

#include <algorithm>
#include <span>

#include "gstgoertzeldtmf.h"
#include "messages.h"

#define GST_CAT_DEFAULT gst_goertzel_dtmf_debug

namespace goertzel {
namespace {

// Outlasts every timeout. After a longer hole the detector starts again, so no count can overflow.
constexpr auto kLongestHole = static_cast<GstClockTime>(Heard(2 * kMaxSequenceTimeout).count());

class ReadMap {
 public:
  explicit ReadMap(GstMemory* memory) : is_mapped_(gst_memory_map(memory, &info_, GST_MAP_READ)) {}
  ReadMap(const ReadMap&) = delete;
  ReadMap& operator=(const ReadMap&) = delete;
  ~ReadMap() {
    if (is_mapped_) gst_memory_unmap(info_.memory, &info_);
  }

  explicit operator bool() const { return is_mapped_; }
  [[nodiscard]] std::span<const std::byte> bytes() const {
    return std::as_bytes(std::span(info_.data, info_.size));
  }

 private:
  GstMapInfo info_;
  bool is_mapped_;
};

}  // namespace

Stream::Stream(GstElement* element, PropertyStore& store) : element_(element), store_(store) {
  forget_time();
}

void Stream::set_format(const dtmf::Format& format) {
  if (detector_ && format == format_) return;
  finish();
  detector_.reset();
  dtmf::Listener& listener = *this;
  detector_ = std::make_unique<dtmf::Detector>(format, properties_.detector, listener);
  format_ = format;
  checked_channel_ = dtmf::kAllChannels;
  nanoseconds_per_frame_ = double{GST_SECOND} / format.rate_hz;
  GST_INFO_OBJECT(element_, "%d Hz, %d channels, %s kernels", format.rate_hz, format.channels,
                  dtmf::best_kernels().name);
}

GstFlowReturn Stream::take_buffer(GstBuffer* buffer) {
  if (!detector_) return GST_FLOW_NOT_NEGOTIATED;
  if (store_.has_changed()) update_properties();
  if (properties_.detector.channel != checked_channel_) check_channel();
  // In reverse, buffers come last first and would cut each key into pieces.
  if (segment_.rate < 0) return GST_FLOW_OK;

  if (GST_BUFFER_PTS_IS_VALID(buffer))
    move_to(GST_BUFFER_PTS(buffer), GST_BUFFER_IS_DISCONT(buffer));
  hear(buffer);
  return GST_FLOW_OK;
}

// The audio goes on after the error, so a wrong setting cannot cut a call that is in progress.
void Stream::check_channel() {
  checked_channel_ = properties_.detector.channel;
  if (checked_channel_ < format_.channels) return;
  GST_ELEMENT_ERROR(element_, RESOURCE, SETTINGS,
                    ("There is no channel %d: the stream has %d, counted from 0.", checked_channel_,
                     format_.channels),
                    (nullptr));
}

void Stream::hear(GstBuffer* buffer) {
  if (GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP)) {
    const gsize size = gst_buffer_get_size(buffer);
    // Some elements stand for a gap with an empty buffer that has only a duration.
    size == 0 ? take_gap(GST_BUFFER_PTS(buffer), GST_BUFFER_DURATION(buffer))
              : detector_->push_silent_bytes(size);
    return;
  }
  // Mapping the whole buffer would merge its memories, which allocates and can replace them.
  const guint memory_count = gst_buffer_n_memory(buffer);
  for (guint index = 0; index < memory_count; ++index) {
    GstMemory* memory = gst_buffer_peek_memory(buffer, index);
    if (const ReadMap map(memory); map) {
      detector_->push(map.bytes());
    } else {
      GST_ELEMENT_WARNING(element_, RESOURCE, READ,
                          ("A buffer cannot be mapped for reading, so keys in it are not heard."),
                          (nullptr));
      detector_->push_silent_bytes(memory->size);
    }
  }
}

void Stream::take_event(GstEvent* event) {
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_GAP: {
      GstClockTime start = GST_CLOCK_TIME_NONE;
      GstClockTime length = GST_CLOCK_TIME_NONE;
      gst_event_parse_gap(event, &start, &length);
      take_gap(start, length);
      break;
    }
    case GST_EVENT_SEGMENT:
      finish();
      gst_event_copy_segment(event, &segment_);
      break;
    case GST_EVENT_FLUSH_STOP:
      finish();
      forget_time();
      break;
    case GST_EVENT_SEGMENT_DONE:
    case GST_EVENT_EOS:
      finish();
      break;
    default:
      break;
  }
}

void Stream::take_gap(GstClockTime start, GstClockTime length) {
  if (!detector_ || segment_.rate < 0 || !GST_CLOCK_TIME_IS_VALID(start)) return;
  if (store_.has_changed()) update_properties();
  if (!GST_CLOCK_TIME_IS_VALID(length)) length = 0;
  const GstClockTime end = start + std::min(length, GST_CLOCK_TIME_NONE - 1 - start);

  // Only the part that has not been counted yet, as audio or as another gap.
  if (!clock_.is_anchored()) clock_.anchor(start, heard());
  const GstClockTime expected = clock_.timestamp_at(heard());
  if (end > expected) hear_hole(end - expected, end);
}

void Stream::move_to(GstClockTime timestamp, bool is_discont) {
  const StreamClock::Continuity continuity = clock_.follow(timestamp, heard(), is_discont);
  if (continuity.jumps_back) {
    GST_DEBUG_OBJECT(element_, "timestamps jump back to %" GST_TIME_FORMAT,
                     GST_TIME_ARGS(timestamp));
    finish();
    clock_.anchor(timestamp, heard());
  } else if (continuity.hole > 0) {
    hear_hole(continuity.hole, timestamp);
  }
}

void Stream::hear_hole(GstClockTime length, GstClockTime end) {
  GST_DEBUG_OBJECT(element_, "hole of %" GST_TIME_FORMAT, GST_TIME_ARGS(length));
  const guint64 frames =
      gst_util_uint64_scale_int_round(std::min(length, kLongestHole), format_.rate_hz, GST_SECOND);
  detector_->push_hole(static_cast<int64_t>(frames));
  if (length > kLongestHole) finish();
  clock_.anchor(end, heard());
}

void Stream::update_properties() {
  const bool had_unknown_terminator = properties_.has_unknown_terminator;
  properties_ = store_.take();
  detector_->configure(properties_.detector);
  if (properties_.has_unknown_terminator && !had_unknown_terminator) {
    GST_ELEMENT_WARNING(element_, RESOURCE, SETTINGS,
                        ("sequence-terminators holds a character that is not one of 0-9, *, # and "
                         "A-D. It is ignored."),
                        (nullptr));
  }
}

void Stream::finish() {
  if (!detector_) return;
  if (store_.has_changed()) update_properties();
  const Heard end = heard();
  detector_->finish();
  clock_.restart_count(end);
}

void Stream::stop() {
  finish();
  detector_.reset();
  forget_time();
}

void Stream::forget_time() {
  clock_ = {};
  gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
}

Heard Stream::heard() const {
  return Heard(static_cast<Heard::rep>(static_cast<double>(detector_->frames_heard()) *
                                       nanoseconds_per_frame_));
}

uint64_t Stream::stamp(dtmf::Samples onset) { return clock_.timestamp_at(dtmf::to_time(onset)); }

void Stream::on_press(const dtmf::KeyEvent& event) {
  if (!properties_.post_messages) return;
  presses_posted_ |= dtmf::ChannelSet{1} << event.channel;
  post(new_press_structure(event, segment_));
}

// A release goes with its press, even if post-messages has changed between them.
void Stream::on_release(const dtmf::KeyEvent& event) {
  const dtmf::ChannelSet channel = dtmf::ChannelSet{1} << event.channel;
  if ((presses_posted_ & channel) == 0) return;
  presses_posted_ &= ~channel;
  post(new_release_structure(event, segment_));
}

void Stream::on_near_miss(const dtmf::KeyEvent& event, dtmf::Refusal reason) {
  if (properties_.post_messages) post(new_rejected_structure(event, reason, segment_));
}

void Stream::on_sequence(const dtmf::SequenceEvent& event) {
  if (properties_.post_messages) post(new_sequence_structure(event, segment_));
}

void Stream::post(GstStructure* structure) {
  GST_LOG_OBJECT(element_, "posting %s", gst_structure_get_name(structure));
  gst_element_post_message(element_, gst_message_new_element(GST_OBJECT(element_), structure));
}

}  // namespace goertzel
