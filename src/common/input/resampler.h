// Brings any rate down to the analysis rate, and keeps what lies above 4 kHz out of the keys' band.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "common/filters/kernels.h"
#include "common/history.h"

namespace dtmf {

constexpr int kMaxRateHz = 192000;

class Resampler {
 public:
  static constexpr int kMaxTaps = 256;

  explicit Resampler(int rate_hz);

  // The most input that can have arrived beyond the last output.
  static int lag_frames(int rate_hz);

  // Appends all that can be computed once `input` has arrived. Output is not shifted in time.
  void process(std::span<const int16_t> input, const Kernels& kernels, History& history);

  // Passes over silence, which must follow silence.
  void skip(int64_t input_frames, History& history);

  // Forgets all audio.
  void reset();

 private:
  struct Filter;

  static std::shared_ptr<const Filter> shared_filter(int rate_hz);

  [[nodiscard]] Samples output_available() const;
  void copy_from(int64_t offset, std::span<const int16_t> input, std::span<int16_t> copy) const;

  std::shared_ptr<const Filter> filter_;
  std::vector<int16_t> tail_;  // the last input, which the next output still needs
  int64_t input_frames_ = 0;
};

}  // namespace dtmf
