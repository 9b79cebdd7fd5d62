#include "common/input/channel_input.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cstring>

#include "common/filters/tone_track.h"

namespace dtmf {

// The history must hold what an analysis reads, and one chunk more. Resampling can add one sample.
static_assert(ToneTrack::kReach + ChannelInput::kMostAppended + 1 <= History::kCapacity);

ChannelInput::ChannelInput(const Format& format) : is_byte_swapped_(format.is_byte_swapped) {
  if (format.rate_hz != kAnalysisRateHz) resampler_.emplace(format.rate_hz);
}

void ChannelInput::append(const std::byte* samples, int64_t count, const Kernels& kernels) {
  if (resampler_) {
    resample(*resampler_, samples, count, kernels);
    return;
  }
  while (count > 0) {
    const std::span<int16_t> room = history_.append(count);
    read(samples, room);
    count -= std::ssize(room);
    if (samples != nullptr) samples += room.size_bytes();
  }
}

void ChannelInput::resample(Resampler& resampler, const std::byte* samples, int64_t count,
                            const Kernels& kernels) {
  // The resampler can read the caller's memory directly if it holds aligned, native samples.
  const bool is_aligned = reinterpret_cast<uintptr_t>(samples) % alignof(int16_t) == 0;
  if (samples != nullptr && is_aligned && !is_byte_swapped_) {
    resampler.process(std::span(reinterpret_cast<const int16_t*>(samples), count), kernels,
                      history_);
    return;
  }
  std::array<int16_t, kMostAppended * kMaxRateHz / kAnalysisRateHz> scratch;
  const auto input = std::span(scratch).first(count);
  read(samples, input);
  resampler.process(input, kernels, history_);
}

// Copies samples into `output` in native byte order. It must not be inlined, because GCC would then
// see that the copy is short, and replace memcpy with a slower "rep movs".
[[gnu::noinline]] void ChannelInput::read(const std::byte* samples,
                                          std::span<int16_t> output) const {
  if (samples == nullptr) {
    std::fill(output.begin(), output.end(), 0);
    return;
  }
  std::memcpy(output.data(), samples, output.size_bytes());
  if (is_byte_swapped_) {
    for (int16_t& sample : output)
      sample = static_cast<int16_t>(std::rotl(static_cast<uint16_t>(sample), 8));
  }
}

void ChannelInput::skip(int64_t count) {
  if (resampler_) {
    resampler_->skip(count, history_);
  } else {
    history_.append_silence(count);
  }
}

void ChannelInput::reset() {
  history_ = {};
  if (resampler_) resampler_->reset();
}

}  // namespace dtmf
