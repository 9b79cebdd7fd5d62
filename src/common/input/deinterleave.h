// Separates interleaved S16 frames into one run of samples for each channel. Mono needs no copy.
#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>
#include <span>

#include "common/filters/kernels.h"
#include "common/format.h"

namespace dtmf {

// The multichannel case of deinterleave(). It works through a scratch buffer on the stack, a few
// channels and frames at a time. It is not inlined, so that mono does not pay for that buffer.
template <typename Take>
[[gnu::noinline]] void split_in_pieces(const std::byte* frames, int64_t frame_count,
                                       const Format& format, int first_channel, int channel_count,
                                       const Kernels& kernels, Take take) {
  const size_t frame_bytes = format.frame_bytes();
  Planes planes;
  for (int64_t done = 0; done < frame_count; done += Planes::kFrames) {
    const int64_t count = std::min<int64_t>(frame_count - done, Planes::kFrames);
    const std::span piece(frames + done * frame_bytes, count * frame_bytes);
    for (int first = 0; first < channel_count; first += Planes::kChannels) {
      const int channels = std::min(channel_count - first, Planes::kChannels);
      kernels.split(piece.subspan((first_channel + first) * sizeof(int16_t)), frame_bytes, channels,
                    planes);
      for (int plane = 0; plane < channels; ++plane)
        take(first + plane, std::as_bytes(std::span(planes.samples[plane])).data(), count);
    }
  }
}

// Calls take(index, samples, count) with each channel's samples, in pieces and in order. `index`
// counts from `first_channel`. `frames` may lie at any address. Null stands for silence.
template <typename Take>
void deinterleave(const std::byte* frames, int64_t frame_count, const Format& format,
                  int first_channel, int channel_count, const Kernels& kernels, Take take) {
  if (frames == nullptr || format.channels == 1) {
    for (int index = 0; index < channel_count; ++index) take(index, frames, frame_count);
  } else {
    split_in_pieces(frames, frame_count, format, first_channel, channel_count, kernels, take);
  }
}

}  // namespace dtmf
