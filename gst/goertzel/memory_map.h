// Scoped mappings of GStreamer memory. Test one as a bool before using its bytes, because mapping
// can fail.
#pragma once

#include <gst/gst.h>

#include <cstddef>
#include <span>

namespace goertzel {

// Maps one GstMemory for reading.
class ReadMap {
 public:
  explicit ReadMap(GstMemory* memory) : is_mapped_(gst_memory_map(memory, &info_, GST_MAP_READ)) {}
  ReadMap(const ReadMap&) = delete;
  ReadMap& operator=(const ReadMap&) = delete;
  ~ReadMap() {
    if (is_mapped_) gst_memory_unmap(info_.memory, &info_);
  }

  explicit operator bool() const { return is_mapped_; }
  [[nodiscard]] std::span<const std::byte> bytes() const {
    return std::as_bytes(std::span(info_.data, info_.size));
  }

 private:
  GstMapInfo info_;
  bool is_mapped_;
};

// Maps a whole buffer, which must be writable. GStreamer first copies any memory that is shared.
class WriteMap {
 public:
  explicit WriteMap(GstBuffer* buffer)
      : buffer_(buffer), is_mapped_(gst_buffer_map(buffer, &info_, GST_MAP_READWRITE)) {}
  WriteMap(const WriteMap&) = delete;
  WriteMap& operator=(const WriteMap&) = delete;
  ~WriteMap() {
    if (is_mapped_) gst_buffer_unmap(buffer_, &info_);
  }

  explicit operator bool() const { return is_mapped_; }
  [[nodiscard]] std::span<std::byte> bytes() const {
    return std::as_writable_bytes(std::span(info_.data, info_.size));
  }

 private:
  GstBuffer* buffer_;
  GstMapInfo info_;
  bool is_mapped_;
};

}  // namespace goertzel
