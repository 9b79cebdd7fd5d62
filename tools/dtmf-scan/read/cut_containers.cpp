#include "read/cut_containers.h"

#include <glib.h>

#include <algorithm>
#include <bit>
#include <string_view>

namespace scan {
namespace {

int64_t big_endian(std::string_view bytes) {
  uint64_t value = 0;
  for (const char byte : bytes) value = value << 8 | static_cast<uint8_t>(byte);
  return static_cast<int64_t>(value);
}

// Its last page is not whole.
bool is_cut_ogg(const ReadAt& read, int64_t file_bytes) {
  constexpr size_t kLongestPage = 65307;
  constexpr size_t kHeaderBytes = 27;
  const std::string tail = read(std::max<int64_t>(file_bytes - kLongestPage, 0), kLongestPage);
  const size_t start = tail.rfind(std::string_view("OggS\0", 5));
  if (start == std::string::npos) return false;
  const std::string page = tail.substr(start);
  if (page.size() < kHeaderBytes) return true;
  const size_t segments = static_cast<uint8_t>(page[kHeaderBytes - 1]);
  size_t length = kHeaderBytes + segments;
  for (const char size : page.substr(kHeaderBytes, segments)) length += static_cast<uint8_t>(size);
  return page.size() < length;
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
bool is_cut_mp3(const ReadAt& read, const std::string& head, int64_t file_bytes) {
  int64_t start = 0;
  if (head.starts_with("ID3")) {
    for (const char seven_bits : head.substr(6, 4)) start = start << 7 | (seven_bits & 0x7f);
    start += 10;
  }
  const std::string frame = read(start, 64);
  const size_t tag = std::min(frame.find("Xing"), frame.find("Info"));
  constexpr int kHasFramesAndBytes = 3;
  if (!frame.starts_with('\xff') || tag == std::string::npos || tag + 16 > frame.size() ||
      (frame[tag + 7] & kHasFramesAndBytes) != kHasFramesAndBytes) {
    return false;
  }
  // Some count their tags, which an editor may since have shortened.
  constexpr int64_t kSlackBytes = 1024;
  return big_endian(frame.substr(tag + 12, 4)) > file_bytes + kSlackBytes;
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

bool is_shorter_than_it_says(const ReadAt& read, int64_t file_bytes) {
  const std::string head = read(0, 1024);
  if (head.size() < 16) return false;
  if (head.starts_with("OggS")) return is_cut_ogg(read, file_bytes);
  if (head.starts_with("\x1a\x45\xdf\xa3")) return is_cut_matroska(head, file_bytes);
  if (head.starts_with("NIST_1A")) return is_cut_sphere(head, file_bytes);
  if (head.starts_with("RIFF") && head.substr(8, 4) == "AVI ") {
    const int64_t size = big_endian(std::string(head.rend() - 8, head.rend() - 4));
    return size > file_bytes && !is_placeholder_size(size);
  }
  return is_cut_mp3(read, head, file_bytes);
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
