// The layout of the S16 audio that comes in.
#pragma once

#include <cstddef>
#include <cstdint>

#include "common/units.h"

namespace dtmf {

constexpr int kMaxChannels = 64;

struct Format {
  int rate_hz = kAnalysisRateHz;
  int channels = 1;
  bool is_byte_swapped = false;

  [[nodiscard]] size_t frame_bytes() const { return sizeof(int16_t) * channels; }
  [[nodiscard]] int64_t frames_in(std::chrono::nanoseconds time) const {
    return time * rate_hz / 1s;
  }
  bool operator==(const Format&) const = default;
};

}  // namespace dtmf
