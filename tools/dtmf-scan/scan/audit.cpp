#include "scan/audit.h"

#include <gst/audio/audio.h>

#include <algorithm>
#include <cmath>
#include <map>

namespace scan {
namespace {

// A jump in the timestamps counts as skipped audio from this length on. A shorter jump is taken
// for the container's rounding.
constexpr double kShortestSkipS = 0.012;

// A jump back of up to this much is jitter, and is subtracted from the jumps forward. A longer one
// means that the timestamps have started again, and is ignored.
constexpr double kLongestJitterS = 0.15;

// Up to this much may be left undecoded at the end, where a recorder was stopped in mid-frame.
constexpr double kLongestPartFrameS = 0.15;

// A decoder may drop this much at the start of a whole file: the encoder's lead-in, and frames that
// depend on earlier ones which a splitter has put in another file.
constexpr double kLongestWarmUpS = 0.4;

// A video frame that states no duration is taken to last this long.
constexpr double kLongestPictureS = 1;

// A container's length may count an encoder's lead-in that no stream's timestamps cover.
constexpr double kLongestLeadInS = 0.15;

// The demuxers and parsers that read a length from the file, each with how far a whole file may
// fall short of that length, in seconds. All others only estimate a length.
const std::map<std::string_view, double> kLengthTolerancesS = {
    {"GstFlacParse", 1e-4}, {"GstWavpackParse", 1e-4}, {"avdemux_tta", 1e-4},
    {"avdemux_ape", 1e-4},  {"GstQTDemux", 0.05},      {"GstMatroskaDemux", 0.05},
    {"GstOggDemux", 0.05},  {"GstASFDemux", 0.1},      {"GstFlvDemux", 0.1},
    {"GstAviDemux", 0.2}};

}  // namespace

void Audit::watch_element(GstElement* element) {
  const std::string_view type = G_OBJECT_TYPE_NAME(element);
  const std::scoped_lock lock(mutex_);
  // GStreamer makes up timestamps for WAV and AVI, and gets them wrong for ADPCM and G.722.
  if (type == "GstWavParse" || type == "GstAviDemux") has_timestamps_ = false;
  is_matroska_ |= type == "GstMatroskaDemux";
  // The outermost container comes first, and its length is the one that is reported.
  if (const auto found = kLengthTolerancesS.find(type);
      found != kLengthTolerancesS.end() && !length_tolerance_s_)
    length_tolerance_s_ = found->second;
  if (source_.file && source_.file->is_bare_frames() &&
      (type == "GstMpegAudioParse" || type == "GstAacParse" || type == "GstAc3Parse")) {
    has_timestamps_ = false;
    first_frame_byte_ = id3_bytes_at(source_.file->reader(), 0);
    add_tap(pad_of(element, "src").get(), [this](GstPad*, GstBuffer* frame) { take_frame(frame); });
  }
  if (GST_IS_AUDIO_DECODER(element)) {
    add_tap(pad_of(element, "sink").get(), [this](GstPad*, GstBuffer* frame) {
      const std::scoped_lock tap_lock(mutex_);
      first_coded_timestamp_ = std::min(first_coded_timestamp_, GST_BUFFER_PTS(frame));
    });
  }
}

// A film may be longer than its sound, so the stated length may be that of another stream.
void Audit::watch_other_stream(GstPad* pad) {
  add_tap(pad, [this](GstPad* at, GstBuffer* buffer) {
    ++buffers_seen_;
    const double length_s = GST_BUFFER_DURATION_IS_VALID(buffer)
                                ? seconds_of(GST_BUFFER_DURATION(buffer))
                                : kLongestPictureS;
    const std::scoped_lock lock(mutex_);
    const double end_s = container_time_of(at, buffer) + length_s + kLongestLeadInS;
    others_end_s_ = std::max(others_end_s_.value_or(0), end_s);
  });
}

// A buffer's time in the form that can be compared with the file's stated length. FFmpeg includes
// any start offset in that length, so this time must include it too. GStreamer's stream time does,
// except in Matroska, where only the timestamps do.
double Audit::container_time_of(GstPad* pad, GstBuffer* buffer) const {
  const bool uses_timestamp = is_matroska_ && GST_BUFFER_PTS_IS_VALID(buffer);
  return seconds_of(uses_timestamp ? GST_BUFFER_PTS(buffer) : stream_time_of(pad, buffer));
}

void Audit::take_audio(GstPad* pad, GstBuffer* buffer) {
  ++buffers_seen_;
  const dtmf::Format format = format_at(pad);
  const size_t frames = gst_buffer_get_size(buffer) / format.frame_bytes();
  const double length_s = static_cast<double>(frames) / format.rate_hz;
  gint64 duration = 0;
  if (!next_expected_s_) gst_pad_query_duration(pad, GST_FORMAT_TIME, &duration);

  const std::scoped_lock lock(mutex_);
  const double time_s = container_time_of(pad, buffer);
  if (!next_expected_s_) {
    start_s_ = time_s;
    take_first_audio(buffer, duration);
  } else if (has_timestamps_ && GST_BUFFER_PTS_IS_VALID(buffer)) {
    take_skip(decoded_s_, time_s - *next_expected_s_);
  }
  next_expected_s_ = time_s + length_s;
  decoded_s_ += length_s;
}

void Audit::take_first_audio(GstBuffer* buffer, gint64 duration) {
  declared_s_ = seconds_of(std::max<gint64>(duration, 0));
  // The decoder dropped whatever lies between its first input and its first output. Only the part
  // after stream time zero is a loss, because an MP4 edit list cuts the rest on purpose.
  if (has_timestamps_ && GST_BUFFER_PTS_IS_VALID(buffer) &&
      GST_BUFFER_PTS(buffer) > first_coded_timestamp_)
    dropped_at_start_s_ =
        std::min(start_s_, seconds_of(GST_BUFFER_PTS(buffer) - first_coded_timestamp_));
  if (!source_.file) return;
  if (const std::optional<Movie>& movie = source_.file->movie()) declared_s_ = movie->seconds;
  if (flac_layout_of(source_.file->reader()).is_piece) declared_s_ = 0;
}

void Audit::take_skip(double at_s, double length_s) {
  const bool is_before_range = at_s + length_s < seconds_of(range_.from);
  if (std::abs(length_s) < kShortestSkipS || length_s < -kLongestJitterS || is_before_range) return;
  skipped_s_ += length_s;
  if (length_s <= longest_skip_s_) return;
  longest_skip_s_ = length_s;
  longest_skip_at_s_ = at_s;
}

void Audit::take_frame(GstBuffer* frame) {
  if (gst_buffer_get_audio_clipping_meta(frame) != nullptr) parser_trims_lead_in_ = true;
  if (!GST_BUFFER_OFFSET_IS_VALID(frame) || !GST_BUFFER_DURATION_IS_VALID(frame)) return;
  const std::scoped_lock lock(mutex_);
  const int64_t start = first_frame_byte_ + static_cast<int64_t>(GST_BUFFER_OFFSET(frame));
  if (parsed_until_byte_ > 0 && start > parsed_until_byte_) {
    take_skip(parsed_s_, seconds_unparsed(start));
    if (end_of_tags(source_.file->reader(), parsed_until_byte_, start) > parsed_until_byte_)
      has_inner_tags_ = true;
  }
  const auto size = static_cast<int64_t>(gst_buffer_get_size(frame));
  parsed_until_byte_ = start + size;
  parsed_bytes_ += size;
  parsed_s_ += seconds_of(GST_BUFFER_DURATION(frame));
}

// How long the bytes between the last frame and `until_byte` would play at the mean bit rate. Tags
// do not count: a file ends with them, and files that were joined have them in between.
double Audit::seconds_unparsed(int64_t until_byte) const {
  const ReadAt read = source_.file->reader();
  const int64_t end = std::min(start_of_trailing_tags(read, until_byte),
                               start_of_trailing_tags(read, source_.file->bytes()));
  const int64_t bytes = end - end_of_tags(read, parsed_until_byte_, end);
  return static_cast<double>(bytes) * parsed_s_ / static_cast<double>(parsed_bytes_);
}

std::string Audit::shortfall(bool has_reached_end) const {
  // A network stream loses packets as a matter of course, and has no original to be deleted.
  if (source_.input.kind == Input::Kind::kLive ||
      (source_.input.kind == Input::Kind::kUri && declared_s_ == 0))
    return "";
  if (skipped_s_ >= kShortestSkipS) {
    return formatted("it is damaged: %.3f s of audio was skipped, %s %.3f s", skipped_s_,
                     skipped_s_ > longest_skip_s_ ? "the most at" : "at", longest_skip_at_s_);
  }
  // With other streams in the file, the first coded frame may have been one of theirs.
  if (!others_end_s_ && has_reached_end && dropped_at_start_s_ > kLongestWarmUpS)
    return formatted("it is damaged: its first %.3f s was skipped", dropped_at_start_s_);
  if (!has_reached_end) return "";
  if (parsed_until_byte_ > 0 && seconds_unparsed(source_.file->bytes()) > kLongestPartFrameS) {
    return formatted("it is damaged: about %.3f s after %.3f s could not be decoded",
                     seconds_unparsed(source_.file->bytes()), decoded_s_);
  }
  const double missing_s = declared_s_ - std::max(start_s_ + decoded_s_, others_end_s_.value_or(0));
  if (!length_tolerance_s_ || missing_s <= *length_tolerance_s_) return "";
  return formatted("it is cut short or damaged: of its %.3f s, the %.3f s after %.3f s is missing",
                   declared_s_ - start_s_, missing_s, declared_s_ - start_s_ - missing_s);
}

}  // namespace scan
