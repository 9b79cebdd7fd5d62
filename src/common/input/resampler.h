// Converts one channel from any rate up to 192 kHz to the analysis rate of 8 kHz.
//
// It is a polyphase FIR low-pass filter in 16-bit fixed point. Output n lies at input position
// t = n * rate / 8000. It is the dot product of the input samples around t with the set of taps
// (the "phase") that was designed for the fractional part of t. The filter is centred on t, so the
// output is not shifted in time, but it can be computed only half a filter's length later.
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
  static constexpr int kMaxTaps = 256;  // the length of the filter at kMaxRateHz

  explicit Resampler(int rate_hz);

  // The most by which the end of the output can lag behind the end of the input, in input frames.
  static int lag_frames(int rate_hz);

  // Takes the next input, and appends to `history` every output that can now be computed.
  void process(std::span<const int16_t> input, const Kernels& kernels, History& history);

  // Advances over silent input without filtering it. The tail is not updated, so process() must
  // just have been given at least a filter's length of silence.
  void skip(int64_t input_frames, History& history);

  // Forgets all audio.
  void reset();

 private:
  struct Filter;

  // The taps take 40 kB, so all the resamplers in the process that have one rate share them.
  static std::shared_ptr<const Filter> shared_filter(int rate_hz);

  [[nodiscard]] Samples output_available() const;
  void copy_from(int64_t offset, std::span<const int16_t> input, std::span<int16_t> copy) const;

  std::shared_ptr<const Filter> filter_;
  std::vector<int16_t> tail_;  // the end of the earlier input, which the next outputs still need
  int64_t input_frames_ = 0;
};

}  // namespace dtmf
