#include "common/receiver.h"

#include <stdexcept>
#include <string>

namespace dtmf {
namespace {

// After this much silence nothing but silence is left in a channel's history or its filters.
constexpr auto kSilenceToForget = 320ms;
static_assert(to_samples(kSilenceToForget) > History::kCapacity);

const Format& checked(const Format& format) {
  if (format.rate_hz < kAnalysisRateHz || format.rate_hz > kMaxRateHz) {
    throw std::invalid_argument("a rate of " + std::to_string(format.rate_hz) +
                                " Hz is outside 8000 to 192000");
  }
  if (format.channels < 1 || format.channels > kMaxChannels) {
    throw std::invalid_argument(std::to_string(format.channels) + " channels is outside 1 to 64");
  }
  return format;
}

}  // namespace

Receiver::Receiver(const Format& format, const Kernels& kernels)
    : format_(checked(format)),
      kernels_(kernels),
      frames_per_chunk_(format.frames_in(to_time(ChannelInput::kMostAppended))) {}

void Receiver::push(std::span<const std::byte> bytes) {
  const size_t frame_bytes = format_.frame_bytes();
  if (partial_frame_bytes_ > 0) {
    const size_t taken = std::min(bytes.size(), frame_bytes - partial_frame_bytes_);
    std::copy_n(bytes.begin(), taken, &partial_frame_[partial_frame_bytes_]);
    bytes = bytes.subspan(taken);
    partial_frame_bytes_ += taken;
    if (partial_frame_bytes_ < frame_bytes) return;
    push_frames(partial_frame_.data(), 1);
  }
  const size_t frames =
      format_.channels == 1 ? bytes.size() / sizeof(int16_t) : bytes.size() / frame_bytes;
  partial_frame_bytes_ = bytes.size() - frames * frame_bytes;
  push_frames(bytes.data(), static_cast<int64_t>(frames));
  if (partial_frame_bytes_ > 0)
    std::ranges::copy(bytes.last(partial_frame_bytes_), partial_frame_.begin());
}

void Receiver::push_silent_bytes(size_t count) {
  static constexpr std::array<std::byte, sizeof(partial_frame_)> kZeros{};
  const size_t frame_bytes = format_.frame_bytes();
  const size_t to_frame_end = std::min(count, (frame_bytes - partial_frame_bytes_) % frame_bytes);
  push({kZeros.data(), to_frame_end});
  push_hole(static_cast<int64_t>((count - to_frame_end) / frame_bytes));
  push({kZeros.data(), (count - to_frame_end) % frame_bytes});
}

void Receiver::push_hole(int64_t frames) {
  if (frames > 0) begin_hole(position_after(frames), false);
  push_silence(frames);
}

void Receiver::push_loss(int64_t frames) {
  timeline_.add_loss(position(), position_after(frames));
  if (frames > 0) begin_hole(position_after(frames), true);
  push_silence(frames);
}

void Receiver::push_silence(int64_t frames) {
  const int64_t fed = std::min(frames, format_.frames_in(kSilenceToForget));
  push_frames(nullptr, fed);
  frames_heard_ += frames - fed;
  if (fed < frames) skip(frames - fed);
}

void Receiver::restart() {
  timeline_ = {};
  frames_heard_ = 0;
  partial_frame_bytes_ = 0;
}

}  // namespace dtmf
