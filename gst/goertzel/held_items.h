// The buffers that the mask holds back and the events between them, oldest first.
#pragma once

#include <gst/gst.h>

#include <algorithm>
#include <cstdint>
#include <vector>

#include "buffers.h"

namespace goertzel {

// One or the other.
struct HeldItem {
  BufferRef buffer{};
  EventRef event{};
  // In the stream as the detector counts it. A buffer may begin or end inside a frame.
  int64_t first_byte = 0;
  int64_t end_byte = 0;
};

// A ring, which allocates only when it holds more than it ever has.
class HeldItems {
 public:
  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] bool is_empty() const { return size_ == 0; }
  [[nodiscard]] HeldItem& front() { return ring_[first_]; }

  // How many are events, or buffers with no bytes. Those do not move time on.
  [[nodiscard]] size_t timeless_count() const { return timeless_count_; }

  void push(HeldItem held) {
    if (size_ == ring_.size()) grow();
    timeless_count_ += static_cast<size_t>(held.first_byte == held.end_byte);
    ring_[(first_ + size_++) & (ring_.size() - 1)] = std::move(held);
  }

  HeldItem pop() {
    HeldItem held = std::move(front());
    first_ = (first_ + 1) & (ring_.size() - 1);
    --size_;
    timeless_count_ -= static_cast<size_t>(held.first_byte == held.end_byte);
    return held;
  }

 private:
  void grow() {
    std::vector<HeldItem> larger(std::max<size_t>(2 * ring_.size(), 8));
    for (size_t index = 0; index < size_; ++index)
      larger[index] = std::move(ring_[(first_ + index) & (ring_.size() - 1)]);
    ring_ = std::move(larger);
    first_ = 0;
  }

  std::vector<HeldItem> ring_;  // its size is a power of two
  size_t first_ = 0;
  size_t size_ = 0;
  size_t timeless_count_ = 0;
};

}  // namespace goertzel
