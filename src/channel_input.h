// Takes one channel out of interleaved S16 bytes and keeps its history at the analysis rate.
#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <optional>

#include "history.h"
#include "kernels.h"
#include "resampler.h"

namespace dtmf {

constexpr int kMaxChannels = 64;

struct Format {
  int rate_hz = kAnalysisRateHz;
  int channels = 1;
  bool is_byte_swapped = false;

  [[nodiscard]] size_t frame_bytes() const { return sizeof(int16_t) * channels; }
  bool operator==(const Format&) const = default;
};

class ChannelInput {
 public:
  // The most that one call may append, so that it cannot overwrite history still to be read.
  static constexpr Samples kMostAppended = 384;

  ChannelInput(const Format& format, int channel);

  // `frames` may lie at any address. Null stands for silence.
  void append(const std::byte* frames, int64_t count, const Kernels& kernels);

  // Passes over silence, which must follow a whole history of silence.
  void skip(int64_t count);

  void reset();

  [[nodiscard]] const History& history() const { return history_; }

 private:
  void extract(const std::byte* frames, std::span<int16_t> samples) const;
  void resample(const std::byte* frames, int64_t count, const Kernels& kernels);

  History history_;
  Format format_;
  int channel_;
  std::optional<Resampler> resampler_;
};

}  // namespace dtmf
