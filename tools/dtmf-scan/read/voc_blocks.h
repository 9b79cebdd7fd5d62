// A VOC file may hold its audio in many blocks. libsndfile plays the headers between them, which
// adds clicks and makes every later key late.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "read/wav_layout.h"

namespace scan {

// A file as it would be without those headers. Any other file stays as it is.
class JoinedBlocks {
 public:
  JoinedBlocks() = default;
  JoinedBlocks(const ReadAt& read, int64_t file_bytes);

  [[nodiscard]] int64_t bytes_left_out() const;

  // Whether the last block promises more bytes than there are.
  [[nodiscard]] bool is_cut() const { return is_cut_; }

  // As pread(), with an offset into the joined file.
  int64_t read(int descriptor, std::span<char> bytes, int64_t offset) const;

 private:
  std::vector<int64_t> joints_;  // offsets into the joined file
  bool is_cut_ = false;
};

}  // namespace scan
