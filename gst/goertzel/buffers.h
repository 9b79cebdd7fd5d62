// Helpers for GStreamer buffers: owning them, finding and cutting the audio in them, and copying
// those that upstream needs back soon.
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

// The bytes of a buffer that are audio. That is usually all of them, but GStreamer clips
// non-interleaved audio by changing only the buffer's GstAudioMeta.
ByteRange audio_range_of(GstBuffer* buffer);

// Returns a buffer that shares `range` of the memory of `buffer`. Its timestamp is `start` later
// than that of `buffer`, and it lasts `duration`. Throws std::bad_alloc.
BufferRef part_of(GstBuffer* buffer, ByteRange range, GstClockTime start, GstClockTime duration);

// Returns the buffer if nothing else refers to it, and otherwise a copy that may be changed.
BufferRef writable(BufferRef buffer);

// Keeps an upstream buffer pool from running dry. If the mask held all the buffers of a pool that
// has a limit, upstream would wait for ever for a free one. Pass each buffer through
// copy_if_pool_is_limited() before holding it.
class PoolRelief {
 public:
  // Returns a copy if the buffer is from a pool with a limit, and otherwise the buffer itself.
  // Throws std::bad_alloc.
  BufferRef copy_if_pool_is_limited(BufferRef buffer);

  // Call this when upstream may have configured its pool anew.
  void forget() {
    upstream_pool_.reset();
    copy_pool_.reset();
  }

 private:
  struct Unref {
    void operator()(GstBufferPool* pool) const { gst_object_unref(pool); }
  };
  struct Deactivate {
    void operator()(GstBufferPool* pool) const;
  };

  bool has_limit(GstBufferPool* pool);
  BufferRef acquire(gsize size);

  std::unique_ptr<GstBufferPool, Unref> upstream_pool_;  // the last one seen
  bool upstream_has_limit_ = false;
  std::unique_ptr<GstBufferPool, Deactivate> copy_pool_;  // so that copying does not allocate
  gsize copy_capacity_ = 0;                               // bytes in each buffer of that pool
};

}  // namespace goertzel
