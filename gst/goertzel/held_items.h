// The queue of buffers that the mask holds back, and of the events between them, oldest first.
#pragma once

#include <gst/gst.h>

#include <algorithm>
#include <cstdint>
#include <vector>

#include "buffers.h"
#include "common/prefetch.h"

namespace goertzel {

// Either a buffer or an event, with its place in the stream.
struct HeldItem {
  BufferRef buffer{};
  EventRef event{};
  // Counted in the bytes that the detector has heard, which include the holes in the stream. A
  // buffer may begin or end inside a frame. For an event the two are equal.
  int64_t first_byte = 0;
  int64_t end_byte = 0;

  [[nodiscard]] bool is_timeless() const { return first_byte == end_byte; }
};

// A ring buffer that allocates only when it has to hold more items than ever before. A std::deque
// would allocate again and again as the stream moved through it.
class HeldItems {
 public:
  [[nodiscard]] bool is_empty() const { return size_ == 0; }
  [[nodiscard]] HeldItem& front() { return ring_[first_]; }
  [[nodiscard]] const HeldItem& front() const { return ring_[first_]; }

  // The number of events and empty buffers, which do not move the stream's time on.
  [[nodiscard]] size_t timeless_count() const { return timeless_count_; }

  // Starts to load the slots that the next pop() and push() will use into the cache.
  void prefetch_ends() const {
    if (is_empty()) return;
    dtmf::prefetch(front());
    dtmf::prefetch(ring_[slot_of(size_)]);
  }

  // Throws std::bad_alloc.
  void push(HeldItem held) {
    if (size_ == ring_.size()) grow();
    if (held.is_timeless()) ++timeless_count_;
    ring_[slot_of(size_)] = std::move(held);
    ++size_;
  }

  HeldItem pop() {
    HeldItem held = std::move(front());
    first_ = slot_of(1);
    --size_;
    if (held.is_timeless()) --timeless_count_;
    return held;
  }

 private:
  // Enough for the default look-ahead in 20 ms packets. It must be a power of two.
  static constexpr size_t kFirstCapacity = 8;

  // Where the item is that has `index` items before it.
  [[nodiscard]] size_t slot_of(size_t index) const { return (first_ + index) & (ring_.size() - 1); }

  void grow() {
    std::vector<HeldItem> larger(std::max(2 * ring_.size(), kFirstCapacity));
    for (size_t index = 0; index < size_; ++index) larger[index] = std::move(ring_[slot_of(index)]);
    ring_ = std::move(larger);
    first_ = 0;
  }

  std::vector<HeldItem> ring_;  // its size is a power of two
  size_t first_ = 0;
  size_t size_ = 0;
  size_t timeless_count_ = 0;
};

}  // namespace goertzel
