#include "read/tags.h"

#include <glib.h>

#include <algorithm>

#include "read/file_type.h"

namespace scan {
namespace {

constexpr int64_t kId3v1Bytes = 128;
constexpr int64_t kApeFooterBytes = 32;  // an APE header, if there is one, has the same form

// The length of the chunk at `offset` with its header, or 0 if none is there. The file's first
// bytes tell which family of containers it belongs to.
int64_t chunk_bytes_at(const ReadAt& read, int64_t offset) {
  const std::string family = read(0, 4);
  const std::string header = read(offset, 24);
  const auto is_name = [](char c) { return g_ascii_isalnum(c) || c == ' ' || c == '_'; };
  if (header.size() < 8 || !std::all_of(header.begin(), header.begin() + 4, is_name) ||
      header.starts_with("data") || has_audio_header(header))
    return 0;
  if (family == "RIFF" || family == "RF64") return 8 + little_endian(header.substr(4, 4));
  if (family == "RIFX" || family == "FORM") return 8 + big_endian(header.substr(4, 4));
  if (family == "caff" && header.size() >= 12) return 12 + big_endian(header.substr(8, 4));
  const bool is_wave64 = family == "riff" && header.size() == 24;
  return is_wave64 ? little_endian(header.substr(16)) : 0;
}

int64_t tag_bytes_at(const ReadAt& read, int64_t offset) {
  const std::string head = read(offset, 16);
  if (head.starts_with("TAG")) return kId3v1Bytes;
  if (head.starts_with("APETAGEX") && head.size() == 16)
    return kApeFooterBytes + little_endian(head.substr(12));
  const int64_t id3_bytes = id3_bytes_at(read, offset);
  return id3_bytes > 0 ? id3_bytes : chunk_bytes_at(read, offset);
}

// The length of the tag that ends at `end`, or 0.
int64_t tag_bytes_before(const ReadAt& read, int64_t end) {
  const std::string footer = read(end - kApeFooterBytes, kApeFooterBytes);
  if (std::ssize(footer) < kApeFooterBytes) return 0;
  if (footer.starts_with("APETAGEX")) {
    const bool has_header = (footer[23] & 0x80) != 0;
    return little_endian(footer.substr(12, 4)) + (has_header ? kApeFooterBytes : 0);
  }
  // Six digits give a Lyrics3 tag's length, without themselves and the nine bytes of its name.
  if (footer.ends_with("LYRICS200"))
    return 15 + g_ascii_strtoll(&footer[kApeFooterBytes - 15], nullptr, 10);
  return read(end - kId3v1Bytes, 3) == "TAG" ? kId3v1Bytes : 0;
}

}  // namespace

int64_t big_endian(std::string_view bytes) {
  uint64_t value = 0;
  for (const char byte : bytes) value = value << 8 | static_cast<uint8_t>(byte);
  return static_cast<int64_t>(value);
}

int64_t little_endian(std::string_view bytes) {
  return big_endian(std::string(bytes.rbegin(), bytes.rend()));
}

int64_t id3_bytes_at(const ReadAt& read, int64_t offset) {
  const std::string header = read(offset, 10);
  if (header.size() < 10 || !header.starts_with("ID3") || !has_audio_header(header)) return 0;
  int64_t size = 0;
  for (const char seven_bits : header.substr(6)) size = size << 7 | (seven_bits & 0x7f);
  const bool has_footer = (header[5] & 0x10) != 0;
  return size + (has_footer ? 20 : 10);
}

int64_t end_of_tags(const ReadAt& read, int64_t start, int64_t end) {
  // Chunks are padded with zeros to a multiple of 2 or 8 bytes, though some writers forget to.
  constexpr size_t kMostPaddingBytes = 7;
  // Some writers also count the chunk's own header in its size.
  constexpr int64_t kMostOvercountBytes = 8;
  while (start < end) {
    const size_t padding = read(start, kMostPaddingBytes + 1).find_first_not_of('\0');
    if (padding == std::string::npos) break;
    const int64_t at = start + static_cast<int64_t>(padding);
    const int64_t size = tag_bytes_at(read, at);
    if (size <= 0 || size > end - at + kMostOvercountBytes) break;
    start = at + size;
  }
  return std::min(start, end);
}

int64_t start_of_trailing_tags(const ReadAt& read, int64_t file_bytes) {
  for (int64_t start = file_bytes;;) {
    const int64_t size = tag_bytes_before(read, start);
    if (size <= 0 || size > start) return start;
    start -= size;
  }
}

}  // namespace scan
