// Finds the tags before and after a file's audio, so that they can be told from audio and carried
// over to a copy. Nothing here looks inside a tag.
#pragma once

#include <cstdint>
#include <functional>
#include <string>
#include <string_view>

namespace scan {

// Returns `count` bytes of a file from `offset`, or fewer at its end.
using ReadAt = std::function<std::string(int64_t offset, size_t count)>;

int64_t big_endian(std::string_view bytes);
int64_t little_endian(std::string_view bytes);

// The length of the ID3v2 tag at `offset`, or 0 if there is none.
int64_t id3_bytes_at(const ReadAt& read, int64_t offset);

// Steps over the tags and container chunks from `start` on, and returns the first offset that is
// neither. It returns at most `end`.
int64_t end_of_tags(const ReadAt& read, int64_t start, int64_t end);

// Where the ID3v1, APE and Lyrics3 tags at the end of a file begin. `file_bytes` if it has none.
int64_t start_of_trailing_tags(const ReadAt& read, int64_t file_bytes);

}  // namespace scan
