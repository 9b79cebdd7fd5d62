#include "copy/masked_copy.h"

#include <algorithm>
#include <cmath>
#include <cstring>

#include "copy/overwrite.h"

namespace scan {
namespace {

// A resampler loses a few frames at the end and at each change of rate. Up to this much is made up
// with silence, and more is an error.
constexpr double kMostResamplerLossS = 0.02;

// A lossy encoder adds its delay and fills its last block. This is four frames of MP3.
constexpr int64_t kMostPaddingFrames = 4608;

// A muted sample reads back as at most this, with full scale at 1. A-law has no code for zero.
constexpr double kLoudestSilence = 8.0 / 32768;

std::optional<struct stat> status_of(const Source& source) {
  struct stat status {};
  if (!source.is_regular_file || stat(source.input.location.c_str(), &status) != 0)
    return std::nullopt;
  return status;
}

// Whether a sample of a lossless copy is right. A muted sample must be silent, and an unmuted one
// must be the original's. A sample in a fade is not checked.
bool is_faithful(double copied, double wanted, double gain, bool is_rounded_to_16_bits) {
  if (gain == 0) return std::abs(copied) <= kLoudestSilence;
  if (gain < 1 || std::isnan(wanted)) return true;
  return is_rounded_to_16_bits ? std::abs(copied - std::clamp(wanted, -1.0, 1.0)) <= 0x1p-15
                               : copied == wanted;
}

bool matches_original(SoundFile& copy, MutedReader&& original, bool is_rounded_to_16_bits) {
  std::vector<double> copied;
  while (original.next()) {
    const std::vector<double>& wanted = original.samples();
    if (!copy.read(copied) || copied.size() != wanted.size()) return false;
    if (std::memcmp(copied.data(), wanted.data(), wanted.size() * sizeof(double)) == 0) continue;
    for (size_t i = 0; i < wanted.size(); ++i) {
      const double gain = original.gains().empty() ? 1 : original.gains()[i];
      if (!is_faithful(copied[i], wanted[i], gain, is_rounded_to_16_bits)) return false;
    }
  }
  return true;
}

}  // namespace

void MaskedCopy::Checksum::add(std::span<const short> samples) {
  for (const short sample : samples) sum_of_sums += sum += static_cast<uint16_t>(sample);
}

MaskedCopy::MaskedCopy(const Target& target, const Source& source, const Options& options)
    : source_(source),
      keeps_format_(options.keeps_format),
      format_(keeps_format_ ? same_format_as(source) : plain_format(target.path, source)),
      pending_(target, keeps_format_ ? status_of(source) : std::nullopt) {
  if (format_.method != CopyMethod::kEncodeMaskOutput)
    shape_ = {.rate_hz = source.file->info().samplerate, .channels = source.file->info().channels};
}

void MaskedCopy::listen_to(Pipeline& pipeline) {
  if (format_.method != CopyMethod::kEncodeMaskOutput) return;
  if (shape_.rate_hz > 0) pipeline.fix_output(shape_);
  pipeline.tap(pipeline.sink(), [this, &pipeline](GstPad* pad, GstBuffer* buffer) {
    take_mask_output(pad, buffer, pipeline.decoded());
  });
}

void MaskedCopy::add_mute(const Mute& mute) {
  if (format_.method != CopyMethod::kEncodeMaskOutput) mutes_.push_back(mute);
}

bool MaskedCopy::widen_to(const dtmf::Format& widest) {
  if (!encoder_ || (widest.rate_hz <= shape_.rate_hz && widest.channels <= shape_.channels))
    return false;
  encoder_.reset();
  pending_.clear();
  shape_ = widest;
  frames_encoded_ = 0;
  checksum_ = {};
  return true;
}

int64_t MaskedCopy::frames_in(GstClockTime time) const {
  return static_cast<int64_t>(gst_util_uint64_scale_int_round(time, shape_.rate_hz, GST_SECOND));
}

// The leading tags belong at an offset within the encoder's output. So everything from that offset
// on is written further along the file, and finish_encoder() puts the tags into the gap.
void MaskedCopy::start_encoder(double seconds) {
  const auto output = [this](int64_t offset, std::string_view bytes) {
    const int64_t before_gap =
        std::clamp<int64_t>(format_.leading_tags_offset - offset, 0, std::ssize(bytes));
    pending_.write_at(offset, bytes.substr(0, before_gap));
    pending_.write_at(offset + before_gap + std::ssize(format_.leading_tags),
                      bytes.substr(before_gap));
  };
  encoder_ = std::make_unique<Encoder>(format_, shape_.rate_hz, shape_.channels, seconds, output);
}

void MaskedCopy::finish_encoder() {
  encoder_->finish();
  pending_.write_at(format_.leading_tags_offset, format_.leading_tags);
  pending_.write_at(pending_.size(), format_.trailing_tags);
  // FLAC allows only one block of comments, and the encoder wrote its own, which now follows the
  // original's. Changing its first byte to 0x81 makes it "padding, and the last block".
  if (format_.container() == SF_FORMAT_FLAC && !format_.leading_tags.empty())
    pending_.write_at(format_.leading_tags_offset + std::ssize(format_.leading_tags), "\x81");
}

void MaskedCopy::take_mask_output(GstPad* pad, GstBuffer* buffer, GstClockTime decoded) noexcept {
  if (!error_.empty()) return;
  try {
    if (!encoder_) {
      gint64 duration = 0;
      gst_pad_peer_query_duration(pad, GST_FORMAT_TIME, &duration);
      shape_ = format_at(pad);
      start_encoder(seconds_of(std::max<gint64>(duration, 0)));
    }
    // Audio that was resampled for the mask and then back can gain a frame. That frame is dropped.
    const auto arrived = static_cast<int64_t>(gst_buffer_get_size(buffer) / shape_.frame_bytes());
    std::vector<short> samples(std::min(arrived, frames_in(decoded) - frames_encoded_) *
                               shape_.channels);
    if (samples.empty()) return;
    gst_buffer_extract(buffer, 0, samples.data(), samples.size() * sizeof(short));
    encode(samples);
  } catch (const std::exception& failure) {
    error_ = failure.what();
  }
}

void MaskedCopy::encode(std::span<const short> samples) {
  encoder_->write(samples);
  checksum_.add(samples);
  frames_encoded_ += std::ssize(samples) / shape_.channels;
}

// Writes all that was not written during the scan. `frames` is the length of the input.
void MaskedCopy::write_rest(int64_t frames) {
  switch (format_.method) {
    case CopyMethod::kOverwrite:
      return copy_and_overwrite(*source_.file, mutes_, pending_);
    case CopyMethod::kEncodeOriginal:
      start_encoder(0);
      for (MutedReader reader(*source_.file, mutes_); reader.next();)
        encoder_->write(reader.samples());
      return finish_encoder();
    case CopyMethod::kEncodeMaskOutput:
      if (!error_.empty()) throw Failure(error_);
      const int64_t missing = frames - frames_encoded_;
      if (!encoder_ || static_cast<double>(missing) > kMostResamplerLossS * shape_.rate_hz)
        throw Failure("some of the audio did not reach it");
      encode(std::vector<short>(missing * shape_.channels));
      return finish_encoder();
  }
}

void MaskedCopy::check(SoundFile& copy, int64_t frames) const {
  if (copy.handle() == nullptr || copy.is_cut()) throw Failure("it cannot be read back");
  if (copy.info().samplerate != shape_.rate_hz || copy.info().channels != shape_.channels)
    throw Failure("read back, it has the wrong rate or channels");
  // A lossless copy that was made from the original is compared with the original.
  const bool is_mask_output = format_.method == CopyMethod::kEncodeMaskOutput;
  bool is_right = true;
  if (!is_mask_output && format_.is_lossless())
    is_right = matches_original(copy, MutedReader(*source_.file, mutes_), !keeps_format_);
  // The mask's output is gone by now, so a 16-bit copy of it is compared by checksum. Any other
  // copy is read to its end only to find its length.
  Checksum checksum;
  for (std::vector<short> samples; copy.read(samples);) checksum.add(samples);
  if (is_mask_output && (format_.code & SF_FORMAT_SUBMASK) == SF_FORMAT_PCM_16)
    is_right = checksum == checksum_;
  const int64_t extra = copy.frames_read() - frames;
  if (extra < 0 || extra > (format_.is_lossless() ? 0 : kMostPaddingFrames))
    throw Failure("read back, it is not as long as the audio that was scanned");
  if (!is_right || copy.has_failed()) throw Failure("read back, its audio is not the input's");
}

std::string MaskedCopy::keep(GstClockTime duration) {
  std::string lost;
  try {
    write_rest(frames_in(duration));
    pending_.flush();
    SoundFile copy(dup(pending_.descriptor()), keeps_format_ ? source_.raw : std::nullopt,
                   SoundFile::Mp3::kOpen);
    check(copy, frames_in(duration));
    if (keeps_format_ && source_.file && format_.method != CopyMethod::kOverwrite)
      lost = lost_tags(*source_.file, copy);
  } catch (const Failure& failure) {
    throw cannot_write(pending_.path(), failure.what());
  }
  pending_.keep();
  return lost;
}

}  // namespace scan
