// On a server with a thousand calls, a call's state has left the processor's cache by the time that
// its next packet comes. Waiting for each part of the state in turn then takes longer than the work
// on the packet. Prefetching lets those waits overlap.
#pragma once

#include <cstddef>

namespace goertzel {

// Starts to load the whole of `object` into the cache. It has no other effect.
template <typename Object>
void prefetch(const Object& object) {
  constexpr size_t kCacheLineBytes = 64;
  const auto* bytes = reinterpret_cast<const char*>(&object);
  for (size_t offset = 0; offset < sizeof(Object); offset += kCacheLineBytes)
    __builtin_prefetch(bytes + offset);
  __builtin_prefetch(bytes + sizeof(Object) - 1);
}

}  // namespace goertzel
