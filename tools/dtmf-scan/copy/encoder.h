// Encodes audio with libsndfile, and hands the bytes to a function instead of to a file.
#pragma once

#include <functional>
#include <span>

#include "copy/copy_format.h"

namespace scan {

class Encoder {
 public:
  // Gets the encoded bytes and their offset. The header may be written several times. It is called
  // from C, so it must not throw.
  using Output = std::function<void(int64_t offset, std::string_view bytes)>;

  // `seconds` is the length of the original, or 0 if that is not known. All of these throw Failure.
  Encoder(const CopyFormat& format, int rate_hz, int channels, double seconds, Output output);
  Encoder(const Encoder&) = delete;
  Encoder& operator=(const Encoder&) = delete;

  // The samples are interleaved, with the channels in WAV's order. For doubles, full scale is 1.
  void write(std::span<const short> samples);
  void write(std::span<const double> samples);
  void finish();

  [[nodiscard]] int64_t bytes_written() const { return length_; }

 private:
  void match_bit_rate(double kbit_s);
  void check_written(int64_t count, size_t wanted) const;

  Output output_;
  int64_t offset_ = 0;
  int64_t length_ = 0;
  SF_INFO info_{};
  SndFile file_;  // last, because closing it writes through the members above
};

}  // namespace scan
