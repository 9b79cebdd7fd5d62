#include "buffers.h"

#include <gst/audio/audio.h>

#include <algorithm>
#include <new>

#include "memory_map.h"
#include "stream_clock.h"

namespace goertzel {

ByteRange audio_range_of(GstBuffer* buffer) {
  const gsize size = gst_buffer_get_size(buffer);
  const GstAudioMeta* meta = gst_buffer_get_audio_meta(buffer);
  if (meta == nullptr || meta->offsets == nullptr) return {0, size};
  const gsize offset = std::min(meta->offsets[0], size);
  return {offset, std::min(meta->samples * meta->info.bpf, size - offset)};
}

BufferRef part_of(GstBuffer* buffer, ByteRange range, GstClockTime start, GstClockTime duration) {
  BufferRef part(gst_buffer_copy_region(
      buffer, static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_ALL & ~GST_BUFFER_COPY_META),
      range.offset, range.size));
  if (!part) throw std::bad_alloc();
  GST_BUFFER_PTS(part.get()) = shifted(GST_BUFFER_PTS(buffer), Heard(start));
  GST_BUFFER_DURATION(part.get()) = duration;
  // These flags describe the first sample, so only the first part keeps them.
  if (start > 0)
    GST_BUFFER_FLAG_UNSET(
        part.get(), GST_BUFFER_FLAG_DISCONT | GST_BUFFER_FLAG_RESYNC | GST_BUFFER_FLAG_MARKER);
  // The metas are copied by hand, because a plain copy of a GstAudioMeta would still describe the
  // whole buffer, and downstream would read past the end of the part.
  GstMetaTransformCopy region{TRUE, range.offset, range.size};
  for (gpointer state = nullptr; GstMeta* meta = gst_buffer_iterate_meta(buffer, &state);) {
    if (meta->info->api == GST_AUDIO_META_API_TYPE) {
      const GstAudioInfo& info = reinterpret_cast<GstAudioMeta*>(meta)->info;
      gst_buffer_add_audio_meta(part.get(), &info, range.size / info.bpf, nullptr);
    } else if (meta->info->transform_func != nullptr &&
               !gst_meta_api_type_has_tag(meta->info->api,
                                          g_quark_from_static_string(GST_META_TAG_MEMORY_STR))) {
      meta->info->transform_func(part.get(), meta, buffer, g_quark_from_static_string("gst-copy"),
                                 &region);
    }
  }
  return part;
}

// A plain copy would share the memory, only for mapping to copy that too. Copying both at once is
// quicker. If the memory cannot be copied, the plain copy is made, and mapping it then fails.
BufferRef writable(BufferRef buffer) {
  if (gst_buffer_is_writable(buffer.get())) return buffer;
  if (BufferRef copy{gst_buffer_copy_deep(buffer.get())}) return copy;
  return BufferRef(gst_buffer_make_writable(buffer.release()));
}

void PoolRelief::Deactivate::operator()(GstBufferPool* pool) const {
  gst_buffer_pool_set_active(pool, FALSE);
  gst_object_unref(pool);
}

// Reading a pool's configuration allocates, so the answer is remembered.
bool PoolRelief::has_limit(GstBufferPool* pool) {
  if (pool == upstream_pool_.get()) return upstream_has_limit_;
  upstream_pool_.reset(GST_BUFFER_POOL(gst_object_ref(pool)));
  GstStructure* config = gst_buffer_pool_get_config(pool);
  guint most_buffers = 0;
  gst_buffer_pool_config_get_params(config, nullptr, nullptr, nullptr, &most_buffers);
  gst_structure_free(config);
  upstream_has_limit_ = most_buffers != 0;
  return upstream_has_limit_;
}

BufferRef PoolRelief::acquire(gsize size) {
  if (!copy_pool_ || size > copy_capacity_) {
    copy_capacity_ = std::max<gsize>(size, 1);
    copy_pool_.reset(gst_buffer_pool_new());
    GstStructure* config = gst_buffer_pool_get_config(copy_pool_.get());
    gst_buffer_pool_config_set_params(config, nullptr, copy_capacity_, 0, 0);
    gst_buffer_pool_set_config(copy_pool_.get(), config);
    gst_buffer_pool_set_active(copy_pool_.get(), TRUE);
  }
  GstBuffer* acquired = nullptr;
  if (gst_buffer_pool_acquire_buffer(copy_pool_.get(), &acquired, nullptr) != GST_FLOW_OK)
    throw std::bad_alloc();
  gst_buffer_set_size(acquired, static_cast<gssize>(size));
  return BufferRef(acquired);
}

BufferRef PoolRelief::copy_if_pool_is_limited(BufferRef buffer) {
  if (buffer->pool == nullptr || !has_limit(buffer->pool)) return buffer;
  const gsize size = gst_buffer_get_size(buffer.get());
  BufferRef copy = acquire(size);
  if (size > 0) {
    const WriteMap map(copy.get());
    // A buffer that cannot be read is returned as it is. The caller then reports the error.
    if (!map || gst_buffer_extract(buffer.get(), 0, map.bytes().data(), size) != size)
      return buffer;
  }
  gst_buffer_copy_into(copy.get(), buffer.get(),
                       static_cast<GstBufferCopyFlags>(GST_BUFFER_COPY_METADATA), 0, size);
  return copy;
}

}  // namespace goertzel
