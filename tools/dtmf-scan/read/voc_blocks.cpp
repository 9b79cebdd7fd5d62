#include "read/voc_blocks.h"

#include <unistd.h>

#include <algorithm>
#include <string_view>

namespace scan {
namespace {

constexpr std::string_view kMagic = "Creative Voice File";
constexpr int64_t kFirstBlock = 26;
constexpr int64_t kHeaderBytes = 4;  // the type, then the size in three bytes
constexpr char kContinuation = 2;

int64_t size_in(const std::string& header) {
  const auto byte = [&header](int index) { return int64_t{static_cast<uint8_t>(header[index])}; };
  return byte(1) | byte(2) << 8 | byte(3) << 16;
}

}  // namespace

JoinedBlocks::JoinedBlocks(const ReadAt& read, int64_t file_bytes) {
  if (read(0, kMagic.size()) != kMagic) return;
  // sox makes its one block a few bytes too short, so a header that near the end is audio.
  constexpr int64_t kSlackBytes = 9;
  for (int64_t at = kFirstBlock; at + (joints_.empty() ? kSlackBytes : 0) < file_bytes;) {
    const std::string header = read(at, kHeaderBytes);
    if (std::ssize(header) < kHeaderBytes || (at > kFirstBlock && header[0] != kContinuation))
      return;
    if (at > kFirstBlock) joints_.push_back(at - bytes_left_out());
    at += kHeaderBytes + size_in(header);
    is_cut_ = !joints_.empty() && at > file_bytes;
  }
}

int64_t JoinedBlocks::bytes_left_out() const { return std::ssize(joints_) * kHeaderBytes; }

int64_t JoinedBlocks::read(int descriptor, std::span<char> bytes, int64_t offset) const {
  int64_t done = 0;
  while (done < std::ssize(bytes)) {
    const int64_t at = offset + done;
    const auto next = std::ranges::upper_bound(joints_, at);
    const int64_t left = std::ssize(bytes) - done;
    const ssize_t count =
        pread(descriptor, &bytes[done], next == joints_.end() ? left : std::min(left, *next - at),
              at + (next - joints_.begin()) * kHeaderBytes);
    if (count < 0) return count;
    if (count == 0) break;
    done += count;
  }
  return done;
}

}  // namespace scan
