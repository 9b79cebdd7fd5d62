// Describes the audio that an element is given: its rate, its channels and how a sample is stored.
// The channels are always interleaved. A frame is one sample of every channel.
#pragma once

#include <cstddef>
#include <cstdint>

#include "common/units.h"

namespace dtmf {

// A set of channels must fit in a 64-bit mask.
constexpr int kMaxChannels = 64;

enum class SampleFormat {
  kS16,
  kS24,      // packed in three bytes
  kS24In32,  // in the low three bytes of four
  kS32,
  kF32,  // full scale is 1, but any value can occur
  kF64,
};

constexpr size_t kMaxSampleBytes = sizeof(double);

constexpr size_t bytes_per_sample(SampleFormat format) {
  switch (format) {
    case SampleFormat::kS16:
      return 2;
    case SampleFormat::kS24:
      return 3;
    case SampleFormat::kS24In32:
    case SampleFormat::kS32:
    case SampleFormat::kF32:
      return 4;
    case SampleFormat::kF64:
      break;
  }
  return kMaxSampleBytes;
}

struct Format {
  int rate_hz = kAnalysisRateHz;
  int channels = 1;
  bool is_byte_swapped = false;  // only S16 may be in the opposite byte order to the machine's
  SampleFormat sample_format = SampleFormat::kS16;

  [[nodiscard]] size_t sample_bytes() const { return bytes_per_sample(sample_format); }
  [[nodiscard]] size_t frame_bytes() const { return sample_bytes() * channels; }
  [[nodiscard]] int64_t frames_in(std::chrono::nanoseconds time) const {
    return time * rate_hz / 1s;
  }
  bool operator==(const Format&) const = default;
};

}  // namespace dtmf
