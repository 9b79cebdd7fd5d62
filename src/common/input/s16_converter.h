// Converts interleaved 24-bit, 32-bit and float frames to native S16, which is the only format that
// the detectors read. Sixteen bits are enough: the rounding noise is 50 dB under the quietest key
// that is accepted by default. The result does not depend on how the audio is cut into calls.
#pragma once

#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "common/format.h"
#include "common/input/limiter.h"

namespace dtmf {

class S16Converter {
 public:
  // The format must not be S16.
  explicit S16Converter(const Format& format);

  // Fills `output`, which holds a whole number of frames. `frames` may lie at any address.
  void convert(const std::byte* frames, std::span<int16_t> output);

  // Tells the limiters of silent frames that were not converted, so that their gain can recover.
  void pass_silence(int64_t frames);

  void reset();

 private:
  template <typename Float>
  void convert_floats(const std::byte* frames, std::span<int16_t> output);

  SampleFormat sample_format_;
  std::vector<Limiter> limiters_;  // one for each channel; only float formats use them
};

}  // namespace dtmf
