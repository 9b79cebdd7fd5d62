// On a server with a thousand calls, a call's state has left the processor's cache by the time that
// its next packet comes. Waiting for each part of the state in turn then takes longer than the work
// on the packet. Prefetching lets those waits overlap, and never changes a result.
//
// A function that only prefetches must be inlined, or GCC sees no effect in it and drops the call.
#pragma once

#include <cstddef>

namespace dtmf {

constexpr size_t kCacheLineBytes = 64;

// Starts to load the cache line in which each of the objects begins.
template <typename... Objects>
[[gnu::always_inline]] inline void prefetch_start_of(const Objects&... objects) {
  (__builtin_prefetch(&objects), ...);
}

// Starts to load the whole of `object`.
template <typename Object>
[[gnu::always_inline]] inline void prefetch(const Object& object) {
  const auto* bytes = reinterpret_cast<const char*>(&object);
#pragma GCC unroll 32  // Counting the lines would take more instructions than prefetching them.
  for (size_t offset = 0; offset < sizeof(Object); offset += kCacheLineBytes)
    __builtin_prefetch(bytes + offset);
  __builtin_prefetch(bytes + sizeof(Object) - 1);
}

}  // namespace dtmf
