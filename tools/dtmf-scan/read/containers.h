// What a container says of itself that its decoder does not pass on.
#pragma once

#include <string_view>

#include "read/wav_layout.h"

namespace scan {

int64_t big_endian(std::string_view bytes);

// The length of the ID3v2 tag at `offset`, or 0.
int64_t id3_bytes_at(const ReadAt& read, int64_t offset);

// Where the ID3 and APE tags that begin at `start` end. `end` is where audio or the file does.
int64_t end_of_tags(const ReadAt& read, int64_t start, int64_t end);

// An MP4 file's length. GStreamer stops there without allowing for the encoder's lead-in, and so
// loses the last frame unless it is shown a longer one.
struct Movie {
  double seconds = 0;
  int64_t length_offset = 0;
  std::string longer_length;
  bool is_cut = false;
};

std::optional<Movie> movie_of(const ReadAt& read, int64_t file_bytes);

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
