// A ring buffer that holds the last 256 ms of one channel's audio at 8 kHz.
//
// The input stage appends to it, and the filters read from it by absolute position. Keeping the
// samples lets the detector go back and measure precisely once it has found something of interest.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "common/prefetch.h"
#include "common/units.h"

namespace dtmf {

class History {
 public:
  static constexpr Samples kCapacity = 2048;

  // The sample at `position`, which must be one of the last kCapacity. Positions before the start
  // of the stream hold silence. The samples after it are contiguous only up to the end of the ring.
  [[nodiscard]] const int16_t* at(Samples position) const { return &ring_[index_of(position)]; }

  // Fills `output` with the samples from `start` on, across the end of the ring if need be.
  void copy_to(std::span<float> output, Samples start) const {
    const Samples before_wrap = std::min<Samples>(std::ssize(output), kCapacity - index_of(start));
    std::copy_n(at(start), before_wrap, output.begin());
    std::copy_n(ring_.begin(), std::ssize(output) - before_wrap, output.begin() + before_wrap);
  }

  // The position just after the newest sample.
  [[nodiscard]] Samples end() const { return end_; }

  // Extends the history, and returns the new samples for the caller to fill in. Where the ring
  // wraps there are fewer than `wanted`, and the caller must ask again for the remainder.
  std::span<int16_t> append(Samples wanted) {
    const Samples first = index_of(end_);
    const Samples count = std::min(wanted, kCapacity - first);
    end_ += count;
    return {&ring_[first], static_cast<size_t>(count)};
  }

  void append_silence(Samples count) {
    end_ += std::max<Samples>(count - kCapacity, 0);
    for (Samples left = std::min(count, kCapacity); left > 0;) {
      const std::span<int16_t> room = append(left);
      std::fill(room.begin(), room.end(), 0);
      left -= std::ssize(room);
    }
  }

  // Prefetches the samples that a packet at `position` will write, and the window before them.
  [[gnu::always_inline]] void prefetch_at(Samples position) const {
    constexpr Samples kSamplesPerCacheLine = kCacheLineBytes / sizeof(int16_t);
    constexpr Samples kReadBack = to_samples(16ms);     // One window of the filters.
    constexpr Samples kUsualPacket = to_samples(20ms);  // As RTP carries it.
    prefetch_start_of(end_);
    for (Samples offset = -kReadBack; offset <= kUsualPacket; offset += kSamplesPerCacheLine)
      prefetch_start_of(*at(position + offset));
  }

 private:
  static_assert((kCapacity & (kCapacity - 1)) == 0);
  static constexpr Samples index_of(Samples position) { return position & (kCapacity - 1); }

  alignas(64) std::array<int16_t, kCapacity> ring_{};
  Samples end_ = 0;
};

}  // namespace dtmf
