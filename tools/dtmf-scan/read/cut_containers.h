// The containers whose decoders stop without a word where a file is cut.
#pragma once

#include "read/wav_layout.h"

namespace scan {

// Whether an Ogg, Matroska, AVI, MP3 or SPHERE file says that it is longer than it is.
bool is_shorter_than_it_says(const ReadAt& read, int64_t file_bytes);

// A CAF file's size of its audio, which libsndfile refuses to read past the end or as "unknown".
struct CafSize {
  int64_t offset;
  int64_t declared_bytes;  // -1 if unknown

  [[nodiscard]] int64_t bytes_in(int64_t file_bytes) const { return file_bytes - offset - 8; }
};

std::optional<CafSize> caf_size_of(const ReadAt& read);

}  // namespace scan
