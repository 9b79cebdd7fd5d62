#include "stream.h"

#include <algorithm>

#include "buffers.h"
#include "common/filters/kernels.h"
#include "element_class.h"
#include "memory_map.h"

#define GST_CAT_DEFAULT gst_goertzel_dtmf_debug

namespace goertzel {
namespace {

// The most silence that one hole feeds to the receiver. It is long enough for every timeout to run
// out. A longer hole is cut to this length and restarts the receiver, so that a corrupt timestamp
// cannot overflow the receiver's count of frames.
constexpr auto kLongestHole = static_cast<GstClockTime>(Heard(2 * kLongestTimeout).count());

// Pushes a range of the buffer, one GstMemory at a time. Mapping the whole buffer would merge its
// memories, which allocates and can replace them in the buffer. Returns false if a memory cannot be
// read. Silence is pushed in its place.
bool push_memories(GstBuffer* buffer, ByteRange remaining, dtmf::Receiver& receiver) {
  bool is_all_read = true;
  const guint memory_count = gst_buffer_n_memory(buffer);
  for (guint index = 0; index < memory_count; ++index) {
    GstMemory* memory = gst_buffer_peek_memory(buffer, index);
    const gsize skipped = std::min(remaining.offset, memory->size);
    const gsize taken = std::min(remaining.size, memory->size - skipped);
    remaining = {remaining.offset - skipped, remaining.size - taken};
    if (const ReadMap map(memory); map) {
      receiver.push(map.bytes().subspan(skipped, taken));
    } else {
      is_all_read = false;
      receiver.push_silent_bytes(taken);
    }
  }
  return is_all_read;
}

}  // namespace

Stream::Stream(GstElement* element, PropertyStore& store, StallTimer::OnStall on_stall)
    : element_(element), store_(store), stall_timer_(element, on_stall) {
  forget_time();
}

void Stream::set_format(const dtmf::Format& format) {
  if (receiver_ && format == format_) return;
  finish();
  receiver_ = nullptr;
  start(format);
  format_ = format;
  is_wide_format_ = format.sample_format != dtmf::SampleFormat::kS16;
  checked_channel_ = dtmf::kAllChannels;
  nanoseconds_per_frame_ = double{GST_SECOND} / format.rate_hz;
  reload_properties();
  GST_INFO_OBJECT(element_, "%d Hz, %d channels, %s kernels", format.rate_hz, format.channels,
                  dtmf::best_kernels().name);
}

// Loading a preset can switch `any-format` off at any time. A stream that is already running in a
// format wider than S16 must go on, so its answers are left as they are.
void Stream::restrict_formats(GstQuery* answered_query) const {
  if (!store_.any_format() && !is_wide_format_) narrow_to_s16(answered_query);
}

GstFlowReturn Stream::take_buffer(GstBuffer* buffer) {
  if (!receiver_) return GST_FLOW_NOT_NEGOTIATED;
  update_properties();
  move_to(buffer);
  if (!hear(buffer, audio_range_of(buffer))) {
    GST_ELEMENT_WARNING(element_, RESOURCE, READ,
                        ("A buffer cannot be mapped for reading, so it is not heard."), (nullptr));
  }
  return GST_FLOW_OK;
}

void Stream::move_to(GstBuffer* buffer) {
  if (properties_.detector.channel != checked_channel_) check_channel();
  if (is_stalled()) feed_stall_silence();
  if (GST_BUFFER_PTS_IS_VALID(buffer) && segment_.rate > 0) {
    const Heard step =
        clock_.step_to(GST_BUFFER_PTS(buffer), end_of_audio(), GST_BUFFER_IS_DISCONT(buffer));
    if (step != Heard::zero()) take_step(step, buffer);
  }
  stall_silence_ = {};
}

// A missing channel is only a warning. Applications stop on an error, and a wrong setting must not
// end a call.
void Stream::check_channel() {
  checked_channel_ = properties_.detector.channel;
  if (!lacks_channel()) return;
  GST_ELEMENT_WARNING(element_, RESOURCE, SETTINGS,
                      ("There is no channel %d: the stream has %d, counted from 0.",
                       checked_channel_, format_.channels),
                      (nullptr));
}

// Decides what a step in the timestamps means. Many sources put irregular timestamps on audio that
// is complete, so a step alone never inserts silence. The buffer's flags decide:
//
//   forward, with RESYNC    a hole of silence
//   forward, with DISCONT   a hole where audio was lost
//   back, with DISCONT      a new stream
//   anything else           the audio is continuous, and only its times move
//
// A stall is the exception. The silence that it fed has moved the expected timestamp forward, so
// audio that was merely delayed seems to step back. A step back that is no longer than that silence
// does not start a new stream.
void Stream::take_step(Heard step, GstBuffer* buffer) {
  GST_DEBUG_OBJECT(element_, "timestamps step by %" GST_STIME_FORMAT, GST_STIME_ARGS(step.count()));
  const bool is_discont = GST_BUFFER_IS_DISCONT(buffer);
  const bool is_resync = GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_RESYNC);
  if (step > Heard::zero() && (is_discont || is_resync)) {
    hear_hole(step.count(), is_resync ? Hole::kSilence : Hole::kLoss);
  } else if (is_discont && step < -stall_silence_) {
    finish();
  } else {
    receiver_->step_clock(dtmf::to_samples(step));
  }
  clock_.anchor(GST_BUFFER_PTS(buffer), end_of_audio());
}

bool Stream::hear(GstBuffer* buffer, ByteRange audio) {
  const bool is_gap =
      GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_GAP) && (trusts_gap_flag() || audio.size == 0);
  // In reverse playback the buffers come last first, which would cut each key into pieces. Such
  // audio is treated as silence.
  const bool is_reversed = segment_.rate < 0;

  bool is_all_read = true;
  if (!is_gap && !is_reversed) {
    is_all_read = push_memories(buffer, audio, *receiver_);
  } else if (audio.size > 0) {
    receiver_->push_silent_bytes(audio.size);
  } else {
    // Some elements send a gap as an empty buffer that has only a duration.
    take_gap(GST_BUFFER_PTS(buffer), GST_BUFFER_DURATION(buffer), Hole::kSilence);
  }
  if (properties_.stall_timeout > Heard::zero()) watch_for_stall();
  return is_all_read;
}

void Stream::take_event(GstEvent* event) {
  switch (GST_EVENT_TYPE(event)) {
    case GST_EVENT_GAP:
      take_gap_event(event);
      break;
    case GST_EVENT_SEGMENT:
      take_segment_event(event);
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

void Stream::take_gap_event(GstEvent* event) {
  if (!receiver_) return;
  GstClockTime start = GST_CLOCK_TIME_NONE;
  GstClockTime length = GST_CLOCK_TIME_NONE;
  GstGapFlags flags{};
  gst_event_parse_gap(event, &start, &length);
  gst_event_parse_gap_flags(event, &flags);
  update_properties();
  if (is_stalled()) feed_stall_silence();
  take_gap(start, length, (flags & GST_GAP_FLAG_MISSING_DATA) != 0 ? Hole::kLoss : Hole::kSilence);
  watch_for_stall();
}

// A new segment ends the stream, but some elements resend the current one, and that must not cut a
// key in two. The comparison leaves out `position`, which only says how far the sender has come.
void Stream::take_segment_event(GstEvent* event) {
  const GstSegment* segment = nullptr;
  gst_event_parse_segment(event, &segment);
  GstSegment compared = *segment;
  compared.position = segment_.position;
  if (gst_segment_is_equal(&compared, &segment_)) return;
  finish();
  segment_ = *segment;
}

void Stream::take_gap(GstClockTime start, GstClockTime length, Hole hole) {
  if (segment_.rate < 0 || !GST_CLOCK_TIME_IS_VALID(start)) return;
  if (!GST_CLOCK_TIME_IS_VALID(length)) length = 0;
  const GstClockTime end = start + std::min(length, GST_CLOCK_TIME_NONE - 1 - start);

  // The start of the gap may already have been fed, as audio, as a stall or as an earlier gap. Only
  // the rest is fed now.
  if (!clock_.is_anchored()) clock_.anchor(start, end_of_audio());
  const GstClockTime expected = clock_.timestamp_at(end_of_audio());
  if (end <= expected) return;
  hear_hole(end - expected, hole);
  clock_.anchor(end, end_of_audio());
}

void Stream::hear_hole(GstClockTime length, Hole hole) {
  GST_DEBUG_OBJECT(element_, "hole of %" GST_TIME_FORMAT, GST_TIME_ARGS(length));
  const auto frames = static_cast<int64_t>(
      gst_util_uint64_scale_int_round(std::min(length, kLongestHole), format_.rate_hz, GST_SECOND));
  if (hole == Hole::kLoss) {
    receiver_->push_loss(frames);
  } else {
    receiver_->push_hole(frames);
  }
  if (length > kLongestHole) finish();
}

// Sets the stall timer, but only while a stall would have an effect: when silence would end a key,
// a tone or a sequence, or when the mask has audio to send. The first wait is stall-timeout. Once
// the stream has stalled, each wait lasts until the receiver's next possible event.
void Stream::watch_for_stall() {
  const std::optional<dtmf::Samples> until_event = receiver_->silence_until_event();
  const bool has_audio_to_send = is_holding_audio() && !is_stalled();
  if (properties_.stall_timeout == Heard::zero() || (!until_event && !has_audio_to_send)) {
    stall_timer_.cancel();
    return;
  }
  const Heard wait =
      is_stalled() && until_event ? dtmf::to_time(*until_event) : properties_.stall_timeout;
  stall_timer_.restart(wait.count());
}

void Stream::take_stall() {
  if (!receiver_) return;
  update_properties();
  if (properties_.stall_timeout > Heard::zero()) feed_stall_silence();
  watch_for_stall();
}

// Feeds silence for the time that has passed since the stall timer was last restarted or read.
void Stream::feed_stall_silence() {
  if (!stall_timer_.is_wanted()) return;
  const GstClockTime elapsed = std::min(stall_timer_.take_elapsed(), kLongestHole);
  stall_silence_ += Heard(elapsed);
  hear_hole(elapsed, Hole::kSilence);
}

void Stream::reload_properties() {
  properties_ = store_.take();
  configure(properties_.detector);
  if (properties_.stall_timeout == Heard::zero()) stall_timer_.cancel();
}

void Stream::finish() {
  stall_timer_.cancel();
  stall_silence_ = {};
  if (!receiver_) return;
  update_properties();
  const Heard end = end_of_audio();
  receiver_->conclude();
  before_restart();
  receiver_->restart();
  clock_.restart_count(end);
  after_restart();
}

void Stream::stop() {
  finish();
  receiver_ = nullptr;
  is_wide_format_ = false;
  forget_time();
}

void Stream::forget_time() {
  clock_ = {};
  gst_segment_init(&segment_, GST_FORMAT_UNDEFINED);
}

Heard Stream::end_of_audio() const {
  return Heard(static_cast<Heard::rep>(static_cast<double>(receiver_->frames_heard()) *
                                       nanoseconds_per_frame_));
}

GstClockTime Stream::next_running_time() const {
  const GstClockTime timestamp = clock_.timestamp_at(end_of_audio());
  return segment_.format == GST_FORMAT_TIME
             ? gst_segment_to_running_time(&segment_, GST_FORMAT_TIME, timestamp)
             : GST_CLOCK_TIME_NONE;
}

GstClockTime Stream::timestamp_of(dtmf::Samples onset, dtmf::Samples stepped) const {
  // The sum of the steps has no limit, so it is clamped to keep it from overflowing in nanoseconds.
  constexpr dtmf::Samples kMost = dtmf::to_samples(Heard::max());
  return shifted(clock_.timestamp_at(dtmf::to_time(onset)),
                 -dtmf::to_time(std::clamp(stepped, -kMost, kMost)));
}

void Stream::post(GstStructure* structure) {
  // Only the name is logged, because the fields may be the digits of a PIN.
  GST_LOG_OBJECT(element_, "posting %s", gst_structure_get_name(structure));
  gst_element_post_message(element_, gst_message_new_element(GST_OBJECT(element_), structure));
}

}  // namespace goertzel
