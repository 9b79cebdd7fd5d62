#include "scan/audit.h"

#include <algorithm>
#include <cmath>
#include <map>

#include "read/containers.h"
#include "scan/pad_state.h"

namespace scan {
namespace {

// Containers round their timestamps, and no codec's frame is this short.
constexpr double kRoundingS = 0.012;

// An encoder's lead-in may come before the first timestamp.
constexpr double kLongestLeadInS = 0.15;

double seconds_of(GstClockTime time) { return static_cast<double>(time) / GST_SECOND; }

template <typename Take>
void on_each_buffer(GstPad* pad, Take take) {
  const GstPadProbeCallback call = [](GstPad* at, GstPadProbeInfo* info, gpointer taker) {
    (*static_cast<Take*>(taker))(at, GST_PAD_PROBE_INFO_BUFFER(info));
    return GST_PAD_PROBE_OK;
  };
  gst_pad_add_probe(pad, GST_PAD_PROBE_TYPE_BUFFER, call, new Take(take),
                    [](gpointer taker) { delete static_cast<Take*>(taker); });
}

}  // namespace

void Audit::watch_element(GstElement* element) {
  // Those that read a length from the file, and how far a whole one may fall short. Others guess.
  static const std::map<std::string_view, double> length_errors_s = {
      {"GstFlacParse", 1e-4}, {"GstWavpackParse", 1e-4}, {"avdemux_tta", 1e-4},
      {"avdemux_ape", 1e-4},  {"GstQTDemux", 0.05},      {"GstMatroskaDemux", 0.05},
      {"GstOggDemux", 0.05},  {"GstASFDemux", 0.1},      {"GstFlvDemux", 0.1},
      {"GstAviDemux", 0.2}};
  const std::string_view type = G_OBJECT_TYPE_NAME(element);
  const std::scoped_lock lock(mutex_);
  is_riff_ |= type == "GstWavParse" || type == "GstAviDemux";
  if (const auto found = length_errors_s.find(type);
      found != length_errors_s.end() && !length_error_s_)
    length_error_s_ = found->second;
  if (source_.file && source_.file->is_bare_frames() &&
      (type == "GstMpegAudioParse" || type == "GstAacParse" || type == "GstAc3Parse")) {
    const Ref<GstPad> pad(gst_element_get_static_pad(element, "src"));
    on_each_buffer(pad.get(), [this](GstPad*, GstBuffer* frame) { take_frame(frame); });
  }
}

void Audit::watch_audio(GstPad* pad) {
  on_each_buffer(pad, [this](GstPad* at, GstBuffer* buffer) { take_audio(at, buffer); });
}

// A film may be longer than its sound.
void Audit::watch_other_stream(GstPad* pad) {
  on_each_buffer(pad, [this](GstPad* at, GstBuffer* buffer) {
    // A picture with no duration stays until the next, which may be a second.
    const double length_s =
        GST_BUFFER_DURATION_IS_VALID(buffer) ? seconds_of(GST_BUFFER_DURATION(buffer)) : 1;
    const double end_s = seconds_of(stream_time_of(at, buffer)) + length_s + kLongestLeadInS;
    const std::scoped_lock lock(mutex_);
    others_end_s_ = std::max(others_end_s_.value_or(0), end_s);
  });
}

bool Audit::has_made_up_timestamps() const {
  const std::scoped_lock lock(mutex_);
  return is_riff_;
}

void Audit::take_audio(GstPad* pad, GstBuffer* buffer) {
  const double time_s = seconds_of(stream_time_of(pad, buffer));
  const double length_s = seconds_in(pad, buffer);
  gint64 declared = 0;
  if (!expected_s_) gst_pad_peer_query_duration(pad, GST_FORMAT_TIME, &declared);
  const dtmf::Format format = format_at(pad);

  const std::scoped_lock lock(mutex_);
  widest_ = {std::max(widest_.rate_hz, format.rate_hz),
             std::max(widest_.channels, format.channels)};
  if (!expected_s_) {
    first_s_ = time_s;
    declared_s_ = source_.file && source_.file->movie() ? source_.file->movie()->seconds
                                                        : seconds_of(std::max<gint64>(declared, 0));
  } else if (!is_riff_ && GST_BUFFER_PTS_IS_VALID(buffer) && parsed_until_ == 0) {
    take_skip(*expected_s_, time_s - *expected_s_);
  }
  expected_s_ = time_s + length_s;
  decoded_s_ += length_s;
}

// A small step back makes up for one forward, as jitter brings both.
void Audit::take_skip(double at_s, double length_s) {
  if (std::abs(length_s) < kRoundingS || length_s < -kLongestLeadInS ||
      at_s + length_s < seconds_of(range_.from))
    return;
  skipped_s_ += length_s;
  if (length_s <= longest_skip_s_) return;
  longest_skip_s_ = length_s;
  longest_skip_at_s_ = at_s;
}

void Audit::take_frame(GstBuffer* frame) {
  if (!GST_BUFFER_OFFSET_IS_VALID(frame) || !GST_BUFFER_DURATION_IS_VALID(frame)) return;
  const std::scoped_lock lock(mutex_);
  const int64_t start =
      source_.file->first_frame_byte() + static_cast<int64_t>(GST_BUFFER_OFFSET(frame));
  if (parsed_until_ > 0 && start > parsed_until_) take_skip(parsed_s_, seconds_unparsed(start));
  const auto size = static_cast<int64_t>(gst_buffer_get_size(frame));
  parsed_until_ = start + size;
  parsed_bytes_ += size;
  parsed_s_ += seconds_of(GST_BUFFER_DURATION(frame));
}

// Files that were joined have tags between them.
double Audit::seconds_unparsed(int64_t until_byte) const {
  const int64_t bytes = until_byte - end_of_tags(source_.file->reader(), parsed_until_, until_byte);
  return static_cast<double>(std::max<int64_t>(bytes, 0)) * parsed_s_ /
         static_cast<double>(parsed_bytes_);
}

std::string Audit::shortfall(bool has_reached_end) const {
  // A network loses packets, and nobody keeps an original of that.
  if (source_.input.kind == Input::Kind::kLive ||
      (source_.input.kind == Input::Kind::kUri && declared_s_ == 0))
    return "";
  if (skipped_s_ >= kRoundingS) {
    return formatted("it is damaged: %.3f s of audio was skipped, %s %.3f s", skipped_s_,
                     skipped_s_ > longest_skip_s_ ? "the most at" : "at", longest_skip_at_s_);
  }
  if (!has_reached_end) return "";
  // A recorder that is stopped may leave part of a frame.
  if (parsed_until_ > 0 && seconds_unparsed(source_.file->bytes()) > kLongestLeadInS) {
    return formatted("it is damaged: about %.3f s after %.3f s could not be decoded",
                     seconds_unparsed(source_.file->bytes()), decoded_s_);
  }
  const double lead_in_s = others_end_s_ ? first_s_ : std::min(first_s_, kLongestLeadInS);
  const double end_s = std::max(lead_in_s + decoded_s_, others_end_s_.value_or(0));
  if (!length_error_s_ || end_s + *length_error_s_ >= declared_s_) return "";
  if (first_s_ > lead_in_s)
    return formatted("it is damaged: its first %.3f s was skipped", first_s_);
  return formatted("it is cut short or damaged: of its %.3f s, the %.3f s after %.3f s is missing",
                   declared_s_, declared_s_ - end_s, end_s);
}

}  // namespace scan
