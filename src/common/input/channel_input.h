// The last step of the input stage, for one channel. It takes that channel's S16 samples at the
// stream's rate, puts them in native byte order, resamples them to 8 kHz, and keeps the most recent
// ones in a History. The detectors read all their audio from that history.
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
  // The most audio that may be appended between two analyses, counted at the analysis rate. More
  // could overwrite history that the analysis has yet to read.
  static constexpr Samples kMostAppended = 384;

  explicit ChannelInput(const Format& format);

  // `samples` may lie at any address. Null stands for silence.
  void append(const std::byte* samples, int64_t count, const Kernels& kernels);

  // Advances by `count` silent input samples, at a cost that does not grow with `count`. The
  // history must already hold only silence.
  void skip(int64_t count);

  void reset();

  [[nodiscard]] const History& history() const { return history_; }

  [[gnu::always_inline]] void prefetch_at(Samples position) const {
    prefetch_start_of(is_byte_swapped_);
    history_.prefetch_at(position);
  }

 private:
  void read(const std::byte* samples, std::span<int16_t> output) const;
  void resample(Resampler& resampler, const std::byte* samples, int64_t count,
                const Kernels& kernels);

  History history_;
  bool is_byte_swapped_;
  std::optional<Resampler> resampler_;
};

}  // namespace dtmf
