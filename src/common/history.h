// The last quarter second of one channel, at the analysis rate.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <cstdint>
#include <span>

#include "common/units.h"

namespace dtmf {

class History {
 public:
  static constexpr Samples kCapacity = 2048;

  // Samples before the first are silence.
  [[nodiscard]] const int16_t* at(Samples position) const { return &ring_[index_of(position)]; }

  [[nodiscard]] Samples end() const { return end_; }

  // Room for the next samples, which is less than `wanted` where the ring wraps.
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

 private:
  static_assert((kCapacity & (kCapacity - 1)) == 0);
  static constexpr Samples index_of(Samples position) { return position & (kCapacity - 1); }

  alignas(64) std::array<int16_t, kCapacity> ring_{};
  Samples end_ = 0;
};

}  // namespace dtmf
