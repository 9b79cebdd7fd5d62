// Brings any rate down to the analysis rate, and keeps what lies above 4 kHz out of the keys' band.
#pragma once

#include <cstdint>
#include <memory>
#include <span>
#include <vector>

#include "history.h"
#include "kernels.h"

namespace dtmf {

constexpr int kMaxRateHz = 192000;

class Resampler {
 public:
  static constexpr int kMaxTaps = 256;
  static constexpr int kOverread = kFirStepMultiple * (kMaxRateHz / kAnalysisRateHz);

  explicit Resampler(int rate_hz);

  // Appends all that can be computed once `input` has arrived. Output is not shifted in time.
  // `input` must have kMaxTaps samples of scratch space before it and kOverread after.
  void process(std::span<int16_t> input, const Kernels& kernels, History& history);

  // Passes over silence, which must follow silence.
  void skip(int64_t input_frames, History& history);

  // Forgets all audio.
  void reset();

 private:
  struct Filter;

  static std::shared_ptr<const Filter> shared_filter(int rate_hz);

  [[nodiscard]] Samples output_available() const;

  std::shared_ptr<const Filter> filter_;
  std::vector<int16_t> tail_;  // the last input, which the next output still needs
  int64_t input_frames_ = 0;
};

}  // namespace dtmf
