#include "read/containers.h"

#include <glib.h>

#include <algorithm>
#include <array>
#include <bit>
#include <string_view>

namespace scan {
namespace {

// Its pages are not all there, from the first to one marked as the last, each with its checksum.
bool is_cut_ogg(const ReadAt& read) {
  static const auto steps = [] {
    std::array<uint32_t, 256> table{};
    for (uint32_t byte = 0; byte < table.size(); ++byte) {
      uint32_t& sum = table[byte] = byte << 24;
      for (int bit = 0; bit < 8; ++bit) sum = sum << 1 ^ (sum >> 31) * 0x04c11db7;
    }
    return table;
  }();
  constexpr size_t kHeaderBytes = 27;
  bool has_ended = false;
  for (int64_t at = 0;;) {
    const std::string header = read(at, kHeaderBytes + 255);
    if (header.size() < kHeaderBytes || !header.starts_with("OggS")) return !has_ended;
    const size_t segments = static_cast<uint8_t>(header[kHeaderBytes - 1]);
    size_t length = kHeaderBytes + segments;
    for (const char size : header.substr(kHeaderBytes, segments))
      length += static_cast<uint8_t>(size);
    std::string page = read(at, length);
    page.replace(22, 4, 4, '\0');
    uint32_t sum = 0;
    for (const char byte : page) sum = sum << 8 ^ steps[sum >> 24 ^ static_cast<uint8_t>(byte)];
    if (GUINT32_SWAP_LE_BE(sum) != big_endian(header.substr(22, 4))) return true;
    has_ended = (header[5] & 4) != 0;
    at += static_cast<int64_t>(length);
  }
}

// Its segment has a size, which is not the one for "unknown".
bool is_cut_matroska(const std::string& head, int64_t file_bytes) {
  const size_t id = head.find("\x18\x53\x80\x67");
  if (id == std::string::npos || id + 12 > head.size()) return false;
  const int length = std::min(std::countl_zero(static_cast<uint8_t>(head[id + 4])) + 1, 8);
  const int64_t unknown = (int64_t{1} << (7 * length)) - 1;
  const int64_t size = big_endian(head.substr(id + 4, length)) & unknown;
  return size != unknown && static_cast<int64_t>(id) + 4 + length + size > file_bytes;
}

// An encoder that can seek puts the stream's length in the first frame.
bool is_cut_mp3(const ReadAt& read, int64_t file_bytes) {
  const int64_t start = id3_bytes_at(read, 0);
  const std::string frame = read(start, 64);
  const size_t tag = std::min(frame.find("Xing"), frame.find("Info"));
  constexpr int kHasFramesAndBytes = 3;
  if (!frame.starts_with('\xff') || tag == std::string::npos || tag + 16 > frame.size() ||
      (frame[tag + 7] & kHasFramesAndBytes) != kHasFramesAndBytes) {
    return false;
  }
  // Some count their tags, which an editor may since have shortened. LAME and FFmpeg do not.
  const std::string writer = read(start + static_cast<int64_t>(tag) + 120, 3);
  return big_endian(frame.substr(tag + 12, 4)) >
         file_bytes + (writer == "LAM" || writer == "Lav" ? -start : 1024);
}

bool is_cut_sphere(const std::string& head, int64_t file_bytes) {
  const auto field = [&head](std::string_view name) {
    const size_t at = head.find(name);
    return at == std::string::npos ? 0 : g_ascii_strtod(&head[at + name.size()], nullptr);
  };
  return head.find("shorten") == std::string::npos &&
         field("sample_count -i ") * field("channel_count -i ") * field("sample_n_bytes -i ") >
             static_cast<double>(file_bytes - std::ssize(head));
}

}  // namespace

int64_t big_endian(std::string_view bytes) {
  uint64_t value = 0;
  for (const char byte : bytes) value = value << 8 | static_cast<uint8_t>(byte);
  return static_cast<int64_t>(value);
}

int64_t id3_bytes_at(const ReadAt& read, int64_t offset) {
  const std::string header = read(offset, 10);
  if (header.size() < 10 || !header.starts_with("ID3")) return 0;
  int64_t size = 0;
  for (const char seven_bits : header.substr(6)) size = size << 7 | (seven_bits & 0x7f);
  const bool has_footer = (header[5] & 0x10) != 0;
  return size + (has_footer ? 20 : 10);
}

int64_t end_of_tags(const ReadAt& read, int64_t start, int64_t end) {
  while (start < end) {
    const std::string head = read(start, 8);
    if (head == "APETAGEX" || head == "LYRICSBE") return end;
    const int64_t size = head.starts_with("TAG") ? 128 : id3_bytes_at(read, start);
    if (size == 0) break;
    start += size;
  }
  return start;
}

std::optional<Movie> movie_of(const ReadAt& read, int64_t file_bytes) {
  if (read(4, 4) != "ftyp") return std::nullopt;
  Movie movie;
  for (int64_t at = 0; at + 8 <= file_bytes;) {
    const std::string box = read(at, 48);
    if (box.size() < 8 || !std::all_of(&box[4], &box[8], [](char c) { return g_ascii_isalnum(c); }))
      break;
    const int64_t size = big_endian(box.substr(0, 4)) == 1 ? big_endian(box.substr(8, 8))
                                                           : big_endian(box.substr(0, 4));
    if (box.size() == 48 && box.substr(4, 4) == "moov" && box.substr(12, 4) == "mvhd") {
      const size_t width = box[16] == 1 ? 8 : 4;
      const int64_t second = big_endian(box.substr(20 + 2 * width, 4));
      const int64_t length = big_endian(box.substr(24 + 2 * width, width));
      if (second > 0 && length > 0 && length < (width == 4 ? G_MAXUINT32 : G_MAXINT64) - second) {
        const gint64 longer = GINT64_TO_BE(length + second);
        movie = {static_cast<double>(length) / static_cast<double>(second),
                 at + static_cast<int64_t>(24 + 2 * width),
                 std::string(reinterpret_cast<const char*>(&longer) + 8 - width, width)};
      }
    }
    movie.is_cut = size > file_bytes - at;
    if (size < 8 || movie.is_cut) break;
    at += size;
  }
  return movie;
}

bool is_shorter_than_it_says(const ReadAt& read, int64_t file_bytes) {
  const std::string head = read(0, 1024);
  if (head.size() < 16) return false;
  if (head.starts_with("OggS")) return is_cut_ogg(read);
  if (head.starts_with("\x1a\x45\xdf\xa3")) return is_cut_matroska(head, file_bytes);
  if (head.starts_with("NIST_1A")) return is_cut_sphere(head, file_bytes);
  if (head.starts_with("RIFF") && head.substr(8, 4) == "AVI ") {
    const int64_t size = big_endian(std::string(head.rend() - 8, head.rend() - 4));
    return size > file_bytes && !is_placeholder_size(size);
  }
  return is_cut_mp3(read, file_bytes);
}

std::optional<CafSize> caf_size_of(const ReadAt& read) {
  if (read(0, 4) != "caff") return std::nullopt;
  constexpr size_t kHeaderBytes = 12;
  for (int64_t offset = 8;;) {
    const std::string header = read(offset, kHeaderBytes);
    if (header.size() < kHeaderBytes) return std::nullopt;
    const int64_t size = big_endian(header.substr(4));
    if (header.starts_with("data")) return CafSize{offset + 4, size};
    if (size <= 0 || size > G_MAXUINT32) return std::nullopt;
    offset += static_cast<int64_t>(kHeaderBytes) + size;
  }
}

}  // namespace scan
