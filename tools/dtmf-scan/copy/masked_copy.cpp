#include "copy/masked_copy.h"

#include <unistd.h>

#include <cmath>
#include <vector>

#include "scan/pad_state.h"

namespace scan {
namespace {

std::optional<struct stat> status_of(const Source& source) {
  struct stat status {};
  if (!source.is_regular_file || stat(source.input.location.c_str(), &status) != 0)
    return std::nullopt;
  return status;
}

}  // namespace

MaskedCopy::MaskedCopy(const Target& target, const Source& source, const Options& options)
    : format_(options.keeps_format ? same_format_as(source) : plain_format(target.path)),
      pending_(target, options.keeps_format ? status_of(source) : std::nullopt) {}

void MaskedCopy::listen_to(Pipeline& pipeline) {
  if (shape_) pipeline.fix_output(*shape_);
  const Ref<GstPad> input(gst_element_get_static_pad(pipeline.converter(), "src"));
  const Ref<GstPad> output(gst_element_get_static_pad(pipeline.sink(), "sink"));
  gst_pad_add_probe(input.get(), GST_PAD_PROBE_TYPE_BUFFER, on_input, this, nullptr);
  gst_pad_add_probe(output.get(), GST_PAD_PROBE_TYPE_BUFFER, on_output, this, nullptr);
}

bool MaskedCopy::widen_to(const dtmf::Format& widest) {
  if (!shape_ || (widest.rate_hz <= shape_->rate_hz && widest.channels <= shape_->channels))
    return false;
  file_.reset();
  pending_.clear();
  shape_ = widest;
  seconds_in_ = 0;
  offset_ = frames_out_ = 0;
  return true;
}

GstPadProbeReturn MaskedCopy::on_input(GstPad* pad, GstPadProbeInfo* info, gpointer self) noexcept {
  static_cast<MaskedCopy*>(self)->seconds_in_ += seconds_in(pad, GST_PAD_PROBE_INFO_BUFFER(info));
  return GST_PAD_PROBE_OK;
}

GstPadProbeReturn MaskedCopy::on_output(GstPad* pad, GstPadProbeInfo* info,
                                        gpointer data) noexcept {
  MaskedCopy& self = *static_cast<MaskedCopy*>(data);
  GstBuffer* buffer = GST_PAD_PROBE_INFO_BUFFER(info);
  if (!self.file_ && self.error_.empty()) {
    gint64 duration = 0;
    gst_pad_peer_query_duration(pad, GST_FORMAT_TIME, &duration);
    self.shape_ = format_at(pad);
    self.open(static_cast<double>(duration) / GST_SECOND);
  }
  std::vector<short> samples(gst_buffer_get_size(buffer) / sizeof(short));
  gst_buffer_extract(buffer, 0, samples.data(), samples.size() * sizeof(short));
  // Resampling there and back can add a frame.
  self.write(samples.data(),
             std::min<int64_t>(std::ssize(samples) / format_at(pad).channels, self.frames_owed()));
  return GST_PAD_PROBE_OK;
}

int64_t MaskedCopy::frames_owed() const {
  return std::llround(seconds_in_ * shape_.value_or(dtmf::Format()).rate_hz) - frames_out_;
}

void MaskedCopy::open(double seconds) {
  static constexpr auto kLength = [](void* data) -> sf_count_t {
    const MaskedCopy& self = *static_cast<MaskedCopy*>(data);
    const int64_t size = self.pending_.size();
    return size -
           (size > self.format_.leading_tags_offset ? std::ssize(self.format_.leading_tags) : 0);
  };
  static SF_VIRTUAL_IO io{
      .get_filelen = kLength,
      .seek = [](sf_count_t offset, int whence, void* data) -> sf_count_t {
        int64_t& now = static_cast<MaskedCopy*>(data)->offset_;
        return now = offset + (whence == SEEK_SET ? 0 : whence == SEEK_CUR ? now : kLength(data));
      },
      .read = [](void* /*bytes*/, sf_count_t /*count*/, void* /*data*/) -> sf_count_t { return 0; },
      .write = [](const void* bytes, sf_count_t count, void* data) -> sf_count_t {
        MaskedCopy& self = *static_cast<MaskedCopy*>(data);
        const std::string_view all(static_cast<const char*>(bytes), count);
        const int64_t before =
            std::clamp<int64_t>(self.format_.leading_tags_offset - self.offset_, 0, count);
        const int64_t at = std::exchange(self.offset_, self.offset_ + count);
        const bool is_written =
            self.pending_.write_at(at, all.substr(0, before)) &&
            self.pending_.write_at(at + before + std::ssize(self.format_.leading_tags),
                                   all.substr(before));
        return is_written ? count : 0;
      },
      .tell = [](void* self) -> sf_count_t { return static_cast<MaskedCopy*>(self)->offset_; }};
  const dtmf::Format shape = shape_.value_or(dtmf::Format());
  SF_INFO info{};
  info.samplerate = shape.rate_hz;
  info.channels = shape.channels;
  info.format = format_.code;
  file_ = open_sound_file(io, SFM_WRITE, info, this);
  if (file_) {
    start_writing(file_.get(), info, format_, seconds);
  } else if (format_.container() == SF_FORMAT_FLAC && shape.channels > 8) {
    error_ = "FLAC holds at most 8 channels";
  } else {
    error_ = formatted("libsndfile cannot encode %s at %d Hz with %d channels",
                       format_.name.c_str(), shape.rate_hz, shape.channels);
  }
}

void MaskedCopy::write(const short* frames, int64_t count) {
  if (!error_.empty() || !file_ || count <= 0) return;
  frames_out_ += count;
  if (sf_writef_short(file_.get(), frames, count) < count) error_ = sf_strerror(file_.get());
  const int container = format_.container();
  const bool has_small_sizes =
      container == SF_FORMAT_WAV || container == SF_FORMAT_WAVEX || container == SF_FORMAT_AIFF;
  if (has_small_sizes && offset_ > G_MAXUINT32 - 100) error_ = "WAV holds at most 4 GB; use FLAC";
}

void MaskedCopy::keep() {
  // Or lose a few, at the end and at each change of rate.
  const dtmf::Format shape = shape_.value_or(dtmf::Format());
  const int64_t missing = std::max<int64_t>(frames_owed(), 0);
  if (missing > std::max<int64_t>(shape.rate_hz / 50, 1024) && error_.empty())
    error_ = "some of the audio did not reach it";
  if (error_.empty()) write(std::vector<short>(missing * shape.channels + 1).data(), missing);
  const int status = file_ ? sf_close(file_.release()) : 0;
  pending_.check();
  if (status != 0) error_ = sf_error_number(status);
  if (!error_.empty()) throw cannot_write(pending_.path(), error_);
  pending_.write_at(format_.leading_tags_offset, format_.leading_tags);
  pending_.write_at(pending_.size(), format_.trailing_tags);
  // The encoder's own comments, which are FLAC's last block, become padding.
  if (format_.container() == SF_FORMAT_FLAC && !format_.leading_tags.empty())
    pending_.write_at(format_.leading_tags_offset + std::ssize(format_.leading_tags), "\x81");
  pending_.keep();
}

}  // namespace scan
