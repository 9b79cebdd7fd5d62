// Reads and writes single samples in any format, at any address. Values are on the S16 scale, where
// full scale is 32768. A double holds every format's precision on that scale, so writing back a
// finite value that was read gives the same sample.
#pragma once

#include <bit>
#include <cstddef>
#include <cstdint>
#include <cstring>

#include "common/format.h"

namespace dtmf {

constexpr double kS16FullScale = 32768;

template <typename Stored>
Stored load_unaligned(const std::byte* bytes) {
  Stored value;
  std::memcpy(&value, bytes, sizeof value);
  return value;
}

// An integer sample of 24 or 32 bits, shifted so that its sign is the sign of the result.
template <SampleFormat kFormat>
int32_t load_as_s32(const std::byte* bytes) {
  if constexpr (kFormat == SampleFormat::kS24) {
    constexpr int kLowest = std::endian::native == std::endian::little ? 0 : 2;
    return static_cast<int32_t>(std::to_integer<uint32_t>(bytes[kLowest]) << 8 |
                                std::to_integer<uint32_t>(bytes[1]) << 16 |
                                std::to_integer<uint32_t>(bytes[2 - kLowest]) << 24);
  } else if constexpr (kFormat == SampleFormat::kS24In32) {
    // Not every source extends the sign into the spare byte, so that byte is ignored.
    return static_cast<int32_t>(load_unaligned<uint32_t>(bytes) << 8);
  } else {
    static_assert(kFormat == SampleFormat::kS32);
    return load_unaligned<int32_t>(bytes);
  }
}

// NaN and infinity are read as 0, so the result is always safe to compute with.
double read_sample(const Format& format, const std::byte* bytes);

// Writes format.sample_bytes() bytes. Integer formats are rounded and clipped. Float formats keep
// their headroom. `value` must not be NaN.
void write_sample(const Format& format, double value, std::byte* bytes);

}  // namespace dtmf
