// The buffers that the mask holds back, oldest first.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <memory>
#include <vector>

namespace goertzel {

struct BufferUnref {
  void operator()(GstBuffer* buffer) const { gst_buffer_unref(buffer); }
};
using BufferRef = std::unique_ptr<GstBuffer, BufferUnref>;

struct HeldBuffer {
  BufferRef buffer;
  // In the stream as the detector counts it. A buffer may begin or end inside a frame.
  int64_t first_byte = 0;
  int64_t end_byte = 0;
};

// A ring, which allocates only when it holds more buffers than it ever has.
class HeldBuffers {
 public:
  [[nodiscard]] size_t size() const { return size_; }
  [[nodiscard]] HeldBuffer& front() { return ring_[first_]; }

  void push(HeldBuffer held) {
    if (size_ == ring_.size()) grow();
    ring_[(first_ + size_++) & (ring_.size() - 1)] = std::move(held);
  }

  HeldBuffer pop() {
    HeldBuffer held = std::move(front());
    first_ = (first_ + 1) & (ring_.size() - 1);
    --size_;
    return held;
  }

  void clear() {
    while (size_ > 0) pop();
  }

 private:
  void grow() {
    std::vector<HeldBuffer> larger(std::max<size_t>(2 * ring_.size(), 8));
    for (size_t index = 0; index < size_; ++index)
      larger[index] = std::move(ring_[(first_ + index) & (ring_.size() - 1)]);
    ring_ = std::move(larger);
    first_ = 0;
  }

  std::vector<HeldBuffer> ring_;  // its size is a power of two
  size_t first_ = 0;
  size_t size_ = 0;
};

}  // namespace goertzel
