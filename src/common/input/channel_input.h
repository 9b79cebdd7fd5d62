// Takes one channel's S16 bytes and keeps its history at the analysis rate.
#pragma once

#include <cstddef>
#include <cstdint>
#include <optional>

#include "common/filters/kernels.h"
#include "common/format.h"
#include "common/history.h"
#include "common/input/resampler.h"

namespace dtmf {

class ChannelInput {
 public:
  // The most that one call may append, so that it cannot overwrite history still to be read.
  static constexpr Samples kMostAppended = 384;

  explicit ChannelInput(const Format& format);

  // `samples` may lie at any address. Null stands for silence.
  void append(const std::byte* samples, int64_t count, const Kernels& kernels);

  // Passes over silence, which must follow a whole history of silence.
  void skip(int64_t count);

  void reset();

  [[nodiscard]] const History& history() const { return history_; }

 private:
  void read(const std::byte* samples, std::span<int16_t> output) const;
  void resample(Resampler& resampler, const std::byte* samples, int64_t count,
                const Kernels& kernels);

  History history_;
  bool is_byte_swapped_;
  std::optional<Resampler> resampler_;
};

}  // namespace dtmf
