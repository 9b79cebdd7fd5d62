// Where a WAV file's audio lies. Every decoder believes the size in the header, which a recorder
// that crashed never corrected.
#pragma once

#include <cstdint>
#include <functional>
#include <optional>
#include <string>

namespace scan {

// Up to `count` bytes from `offset`.
using ReadAt = std::function<std::string(int64_t offset, size_t count)>;

struct WavLayout {
  bool is_big_endian = false;
  int64_t data_start = 0;
  int64_t declared_bytes = 0;
  int codec = -1;  // the format tag

  // Whether a file of this length lacks audio that its header promises.
  [[nodiscard]] bool is_cut(int64_t file_bytes) const;

  // Whether what follows the declared audio is more of it, rather than tags.
  [[nodiscard]] bool has_undeclared_audio(const ReadAt& read, int64_t file_bytes) const;

  // A size as the header holds it.
  [[nodiscard]] std::string encoded(int64_t size) const;
};

std::optional<WavLayout> wav_layout_of(const ReadAt& read);

// Whether a size in a header stands for "unknown", as writers to a pipe leave it.
bool is_placeholder_size(int64_t bytes);

}  // namespace scan
