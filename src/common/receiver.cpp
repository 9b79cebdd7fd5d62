#include "common/receiver.h"

#include <stdexcept>
#include <string>

namespace dtmf {
namespace {

// After this much silence, no earlier audio is left in a channel's history or filters. The rest of
// a hole can then be skipped instead of analysed.
constexpr auto kSilenceToForget = 320ms;
static_assert(to_samples(kSilenceToForget) > History::kCapacity);

// How many samples are converted to S16 at a time. They are on the stack, and fit the L1 cache.
constexpr int kSamplesPerConversion = 4096;

// The same rate and channels in S16. Throws if they are out of range.
Format checked_s16_format(Format format) {
  if (format.rate_hz < kAnalysisRateHz || format.rate_hz > kMaxRateHz) {
    throw std::invalid_argument("a rate of " + std::to_string(format.rate_hz) +
                                " Hz is outside 8000 to 192000");
  }
  if (format.channels < 1 || format.channels > kMaxChannels) {
    throw std::invalid_argument(std::to_string(format.channels) + " channels is outside 1 to 64");
  }
  format.sample_format = SampleFormat::kS16;
  return format;
}

}  // namespace

Receiver::Receiver(const Format& format, const Kernels& kernels)
    : format_(checked_s16_format(format)),
      kernels_(kernels),
      converter_(format == format_ ? nullptr : std::make_unique<S16Converter>(format)),
      input_frame_bytes_(format.frame_bytes()),
      frames_per_chunk_(format.frames_in(to_time(ChannelInput::kMostAppended))) {}

void Receiver::push(std::span<const std::byte> bytes) {
  const size_t frame_bytes = input_frame_bytes_;
  if (partial_frame_bytes_ > 0) {
    const size_t taken = std::min(bytes.size(), frame_bytes - partial_frame_bytes_);
    std::copy_n(bytes.begin(), taken, &partial_frame_[partial_frame_bytes_]);
    bytes = bytes.subspan(taken);
    partial_frame_bytes_ += taken;
    if (partial_frame_bytes_ < frame_bytes) return;
    push_frames(partial_frame_.data(), 1);
  }
  // Both branches give the same result. The first is for S16 mono: it divides by a constant, which
  // is measurably cheaper for a small packet.
  const size_t frames =
      frame_bytes == sizeof(int16_t) ? bytes.size() / sizeof(int16_t) : bytes.size() / frame_bytes;
  partial_frame_bytes_ = bytes.size() - frames * frame_bytes;
  push_frames(bytes.data(), static_cast<int64_t>(frames));
  if (partial_frame_bytes_ > 0)
    std::ranges::copy(bytes.last(partial_frame_bytes_), partial_frame_.begin());
}

// Not inlined, so that S16 input does not pay for the scratch space on the stack.
[[gnu::noinline]] void Receiver::push_converted(const std::byte* frames, int64_t count) {
  std::array<int16_t, kSamplesPerConversion> scratch;
  const int64_t most_frames = kSamplesPerConversion / format_.channels;
  while (count > 0) {
    const int64_t piece = std::min(count, most_frames);
    const std::span converted = std::span(scratch).first(piece * format_.channels);
    converter_->convert(frames, converted);
    push_s16(std::as_bytes(converted).data(), piece);
    frames += piece * input_frame_bytes_;
    count -= piece;
  }
}

// The zero bytes go in as three parts: those that complete a pending partial frame, the whole
// frames, which count as a hole, and those that are left over and start a new partial frame.
void Receiver::push_silent_bytes(size_t count) {
  static constexpr std::array<std::byte, sizeof(partial_frame_)> kZeros{};
  const size_t frame_bytes = input_frame_bytes_;
  const size_t to_frame_end = std::min(count, (frame_bytes - partial_frame_bytes_) % frame_bytes);
  push({kZeros.data(), to_frame_end});
  push_hole(static_cast<int64_t>((count - to_frame_end) / frame_bytes));
  push({kZeros.data(), (count - to_frame_end) % frame_bytes});
}

void Receiver::push_hole(int64_t frames) {
  if (frames > 0) begin_hole(position_after(frames), /*is_loss=*/false);
  push_silence(frames);
}

void Receiver::push_loss(int64_t frames) {
  timeline_.add_loss(position(), position_after(frames));
  if (frames > 0) begin_hole(position_after(frames), /*is_loss=*/true);
  push_silence(frames);
}

void Receiver::push_silence(int64_t frames) {
  const int64_t fed = std::min(frames, format_.frames_in(kSilenceToForget));
  if (converter_) converter_->pass_silence(fed);
  push_s16(nullptr, fed);
  frames_heard_ += frames - fed;
  if (fed < frames) skip(frames - fed);
}

void Receiver::restart() {
  if (converter_) converter_->reset();
  timeline_ = {};
  frames_heard_ = 0;
  partial_frame_bytes_ = 0;
}

}  // namespace dtmf
