// What an element that holds buffers must do to them: cut them, and give scarce ones back.
#pragma once

#include <gst/gst.h>

#include <memory>

namespace goertzel {

struct MiniObjectUnref {
  void operator()(gpointer object) const { gst_mini_object_unref(GST_MINI_OBJECT_CAST(object)); }
};
using BufferRef = std::unique_ptr<GstBuffer, MiniObjectUnref>;
using EventRef = std::unique_ptr<GstEvent, MiniObjectUnref>;

struct ByteRange {
  gsize offset;
  gsize size;
};

// Where a buffer's audio is. Non-interleaved audio is clipped by changing only its GstAudioMeta.
ByteRange audio_range_of(GstBuffer* buffer);

// It shares the memory of `buffer`, and begins `start` into it. Throws std::bad_alloc.
BufferRef part_of(GstBuffer* buffer, ByteRange range, GstClockTime start, GstClockTime duration);

// A pool with a limit would run dry while its buffers were held, so those are copied.
class PoolRelief {
 public:
  // Returns the buffer itself or its copy. Throws std::bad_alloc.
  BufferRef relieve(BufferRef buffer);

  // Upstream may have configured its pool anew.
  void forget() {
    theirs_.reset();
    ours_.reset();
  }

 private:
  struct Unref {
    void operator()(GstBufferPool* pool) const { gst_object_unref(pool); }
  };
  struct Deactivate {
    void operator()(GstBufferPool* pool) const;
  };

  std::unique_ptr<GstBufferPool, Unref> theirs_;
  bool has_limit_ = false;
  std::unique_ptr<GstBufferPool, Deactivate> ours_;
  gsize our_size_ = 0;
};

}  // namespace goertzel
