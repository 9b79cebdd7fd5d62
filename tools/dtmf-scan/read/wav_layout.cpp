#include "read/wav_layout.h"

#include <glib.h>

#include <algorithm>
#include <cstring>

namespace scan {
namespace {

constexpr int kChunkHeaderBytes = 8;

int64_t size_in(const std::string& chunk_header, bool is_big_endian) {
  guint32 size = 0;
  std::memcpy(&size, &chunk_header[4], sizeof size);
  return is_big_endian ? GUINT32_FROM_BE(size) : GUINT32_FROM_LE(size);
}

}  // namespace

std::optional<WavLayout> wav_layout_of(const ReadAt& read) {
  const std::string head = read(0, 12);
  if (!(head.starts_with("RIFF") || head.starts_with("RIFX")) || !head.ends_with("WAVE"))
    return std::nullopt;
  const bool is_big_endian = head[3] == 'X';
  constexpr int kMostChunks = 1000;
  int64_t offset = std::ssize(head);
  int codec = -1;
  for (int chunk = 0; chunk < kMostChunks; ++chunk) {
    const std::string header = read(offset, kChunkHeaderBytes);
    if (header.size() < kChunkHeaderBytes) break;
    const int64_t size = size_in(header, is_big_endian);
    offset += kChunkHeaderBytes;
    if (header.starts_with("data")) return WavLayout{is_big_endian, offset, size, codec};
    if (const std::string tag = header.starts_with("fmt ") ? read(offset, 2) : ""; tag.size() == 2)
      codec = static_cast<uint8_t>(tag[is_big_endian ? 1 : 0]) |
              static_cast<uint8_t>(tag[is_big_endian ? 0 : 1]) << 8;
    offset += size + size % 2;
  }
  return std::nullopt;
}

// Writers use the largest size that is safe as a signed or an unsigned number, less some rounding.
bool is_placeholder_size(int64_t bytes) {
  constexpr int64_t kRounding = 1 << 25;
  const auto is_just_under = [bytes](int64_t top) {
    return bytes <= top && bytes > top - kRounding;
  };
  return is_just_under(int64_t{1} << 31) || is_just_under(int64_t{1} << 32) ||
         bytes > int64_t{1} << 60;
}

bool WavLayout::is_cut(int64_t file_bytes) const {
  // Some writers count a pad byte that they leave out.
  return data_start + declared_bytes > file_bytes + 1 && !is_placeholder_size(declared_bytes);
}

bool WavLayout::has_undeclared_audio(const ReadAt& read, int64_t file_bytes) const {
  const int64_t end = data_start + declared_bytes;
  if (end + 2 * kChunkHeaderBytes > file_bytes) return false;
  const auto is_tag_at = [&](int64_t offset) {
    const std::string header = read(offset, kChunkHeaderBytes);
    const auto is_name = [](char c) { return g_ascii_isalnum(c) || c == ' ' || c == '_'; };
    return header.size() == kChunkHeaderBytes &&
           (header.starts_with("ID3") || header.starts_with("TAG") ||
            header.starts_with("APETAG") ||
            (std::all_of(header.begin(), header.begin() + 4, is_name) &&
             offset + size_in(header, is_big_endian) <= file_bytes));
  };
  return !is_tag_at(end) && !is_tag_at(end + declared_bytes % 2);
}

std::string WavLayout::encoded(int64_t size) const {
  const auto native = static_cast<guint32>(std::min<int64_t>(size, G_MAXUINT32));
  const guint32 ordered = is_big_endian ? GUINT32_TO_BE(native) : GUINT32_TO_LE(native);
  return {reinterpret_cast<const char*>(&ordered), sizeof ordered};
}

}  // namespace scan
