#include "channel_input.h"

#include <algorithm>
#include <array>
#include <bit>

#include "tone_track.h"

namespace dtmf {

// A resampler may round up by a sample.
static_assert(ToneTrack::kReach + ChannelInput::kMostAppended + 1 <= History::kCapacity);

namespace {

inline void gather(const std::byte* __restrict first, size_t stride_bytes,
                   std::span<int16_t> samples) {
  for (size_t i = 0; i < samples.size(); ++i) {
    int16_t sample = 0;
    std::memcpy(&sample, first + i * stride_bytes, sizeof sample);
    samples[i] = sample;
  }
}

}  // namespace

ChannelInput::ChannelInput(const Format& format, int channel) : format_(format), channel_(channel) {
  if (format.rate_hz != kAnalysisRateHz) resampler_.emplace(format.rate_hz);
}

void ChannelInput::append(const std::byte* frames, int64_t count, const Kernels& kernels) {
  if (resampler_) {
    resample(frames, count, kernels);
    return;
  }
  while (count > 0) {
    const std::span<int16_t> room = history_.append(count);
    extract(frames, room);
    count -= std::ssize(room);
    if (frames != nullptr) frames += room.size() * format_.frame_bytes();
  }
}

void ChannelInput::resample(const std::byte* frames, int64_t count, const Kernels& kernels) {
  constexpr size_t kMostInput = kMostAppended * (kMaxRateHz / kAnalysisRateHz);
  alignas(64) std::array<int16_t, Resampler::kMaxTaps + kMostInput + Resampler::kOverread> scratch;
  const auto input = std::span(scratch).subspan(Resampler::kMaxTaps, count);
  extract(frames, input);
  if (resampler_) resampler_->process(input, kernels, history_);
}

// Inlined, GCC sees that the copy is short and swaps memcpy for a slower "rep movs".
[[gnu::noinline]] void ChannelInput::extract(const std::byte* frames,
                                             std::span<int16_t> samples) const {
  if (frames == nullptr) {
    std::fill(samples.begin(), samples.end(), 0);
    return;
  }
  if (format_.channels == 1) {
    std::memcpy(samples.data(), frames, samples.size_bytes());
  } else if (format_.channels == 2) {
    gather(frames + sizeof(int16_t) * channel_, 2 * sizeof(int16_t),
           samples);  // a constant vectorises
  } else {
    gather(frames + sizeof(int16_t) * channel_, format_.frame_bytes(), samples);
  }
  if (format_.is_byte_swapped) {
    for (int16_t& sample : samples)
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
