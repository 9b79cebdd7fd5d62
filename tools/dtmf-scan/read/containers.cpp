#include "read/containers.h"

#include <glib.h>

#include <algorithm>
#include <array>
#include <bit>

#include "read/file_type.h"

namespace scan {
namespace {

struct OggPage {
  std::string header;
  std::string body;

  [[nodiscard]] int64_t bytes() const { return std::ssize(header) + std::ssize(body); }
  [[nodiscard]] bool ends_stream() const { return (header[5] & 4) != 0; }
};

// The last of the header's 27 fixed bytes counts the lengths that follow. Those add up to the body.
std::optional<OggPage> ogg_page_at(const ReadAt& read, int64_t offset) {
  constexpr size_t kFixedBytes = 27;
  const std::string fixed = read(offset, kFixedBytes);
  if (fixed.size() < kFixedBytes || !fixed.starts_with("OggS")) return std::nullopt;
  const std::string header = read(offset, kFixedBytes + static_cast<uint8_t>(fixed.back()));
  size_t body_bytes = 0;
  for (const char length : header.substr(kFixedBytes)) body_bytes += static_cast<uint8_t>(length);
  return OggPage{header, read(offset + std::ssize(header), body_bytes)};
}

// The checksum is a CRC-32 of the page, taken with zeros in the checksum's own place.
bool has_right_checksum(const OggPage& page) {
  static const auto steps = [] {
    std::array<uint32_t, 256> table{};
    for (uint32_t byte = 0; byte < table.size(); ++byte) {
      uint32_t& sum = table[byte] = byte << 24;
      for (int bit = 0; bit < 8; ++bit) sum = sum << 1 ^ (sum >> 31) * 0x04c11db7;
    }
    return table;
  }();
  std::string bytes = page.header + page.body;
  bytes.replace(22, 4, 4, '\0');
  uint32_t sum = 0;
  for (const char byte : bytes) sum = sum << 8 ^ steps[sum >> 24 ^ static_cast<uint8_t>(byte)];
  return sum == little_endian(page.header.substr(22, 4));
}

// The pages must be intact, and must run to one that ends the stream or to the end of the file.
// FFmpeg's segmenter marks no page as the last, so a cut exactly between two pages cannot be seen.
bool is_cut_ogg(const ReadAt& read, int64_t file_bytes) {
  bool has_ended = false;
  int64_t at = 0;
  while (const std::optional<OggPage> page = ogg_page_at(read, at)) {
    if (!has_right_checksum(*page)) return true;
    has_ended = page->ends_stream();
    at += page->bytes();
  }
  return !has_ended && at < start_of_trailing_tags(read, file_bytes);
}

// The Segment element's size is a variable-length integer, in which all ones mean "unknown".
bool is_cut_matroska(const std::string& head, int64_t file_bytes) {
  const size_t id = head.find("\x18\x53\x80\x67");
  if (id == std::string::npos || id + 12 > head.size()) return false;
  const int length = std::min(std::countl_zero(static_cast<uint8_t>(head[id + 4])) + 1, 8);
  const int64_t unknown = (int64_t{1} << (7 * length)) - 1;
  const int64_t size = big_endian(head.substr(id + 4, length)) & unknown;
  return size != unknown && static_cast<int64_t>(id) + 4 + length + size > file_bytes;
}

// An encoder that can seek puts a Xing header in an MP3 file's first frame. LAME and FFmpeg add
// their name and the encoder's delay to it.
struct XingHeader {
  int64_t stream_bytes = 0;
  bool is_from_lame = false;
  int64_t delay_frames = 0;
};

XingHeader xing_header_of(const ReadAt& read) {
  constexpr size_t kHeaderBytes = 144;
  constexpr int kHasFramesAndBytes = 3;
  const int64_t start = id3_bytes_at(read, 0);
  const std::string frame = read(start, 64);
  const size_t at = std::min(frame.find("Xing"), frame.find("Info"));
  if (!frame.starts_with('\xff') || at == std::string::npos) return {};
  const std::string header = read(start + static_cast<int64_t>(at), kHeaderBytes);
  if (header.size() < kHeaderBytes || (header[7] & kHasFramesAndBytes) != kHasFramesAndBytes)
    return {};
  const std::string writer = header.substr(120, 3);
  return {big_endian(header.substr(12, 4)), writer == "LAM" || writer == "Lav",
          big_endian(header.substr(141, 2)) >> 4};
}

bool is_cut_mp3(const ReadAt& read, int64_t file_bytes) {
  // Other encoders count their tags in the length, and a tag editor may have shortened those.
  constexpr int64_t kTagAllowanceBytes = 1024;
  const XingHeader xing = xing_header_of(read);
  return xing.stream_bytes >
         file_bytes + (xing.is_from_lame ? -id3_bytes_at(read, 0) : kTagAllowanceBytes);
}

// A SPHERE header is text. The size of compressed ("shorten") audio cannot be told from it.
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

// Writers use the largest size that is safe as a signed or an unsigned number, less some rounding.
bool is_placeholder_size(int64_t bytes) {
  constexpr int64_t kRoundingBytes = 1 << 25;
  const auto is_just_under = [bytes](int64_t top) {
    return bytes <= top && bytes > top - kRoundingBytes;
  };
  return is_just_under(int64_t{1} << 31) || is_just_under(int64_t{1} << 32) ||
         bytes > int64_t{1} << 60;
}

std::optional<WavLayout> wav_layout_of(const ReadAt& read) {
  const std::string head = read(0, 12);
  WavLayout wav{.is_big_endian = head.starts_with("RIFX"), .is_rf64 = head.starts_with("RF64")};
  if (!(head.starts_with("RIFF") || wav.is_big_endian || wav.is_rf64) || !head.ends_with("WAVE"))
    return std::nullopt;
  const auto number = wav.is_big_endian ? big_endian : little_endian;
  constexpr int kMostChunks = 10000;  // a run of zeros would read as endless empty chunks
  int64_t offset = std::ssize(head);
  for (int chunk = 0; chunk < kMostChunks; ++chunk) {
    const std::string header = read(offset, 8);
    if (header.size() < 8) break;
    const int64_t size = number(header.substr(4));
    offset += 8;
    if (header.starts_with("data")) {
      // The limit keeps sums from overflowing. A size that large still counts as a placeholder.
      constexpr uint64_t kMostBytes = uint64_t{1} << 61;
      const uint64_t long_size = number(read(WavLayout::kRf64SizesOffset + 8, 8));
      wav.data_start = offset;
      wav.declared_bytes = wav.is_rf64 && size == G_MAXUINT32
                               ? static_cast<int64_t>(std::min(long_size, kMostBytes))
                               : size;
      return wav;
    }
    if (header.starts_with("fmt ")) {
      wav.codec = static_cast<int>(number(read(offset, 2)));
      wav.channels = number(read(offset + 2, 2));
      wav.block_bytes = number(read(offset + 12, 2));
    }
    offset += size + size % 2;
  }
  return std::nullopt;
}

// Each channel has a header, which holds two samples in Microsoft's ADPCM and one in IMA's. Then
// come two samples to a byte. IMA's channels take turns of four bytes.
std::optional<int64_t> WavLayout::adpcm_frames_in(int64_t bytes) const {
  constexpr int kMicrosoftAdpcm = 2;
  constexpr int kImaAdpcm = 0x11;
  if ((codec != kMicrosoftAdpcm && codec != kImaAdpcm) || channels == 0 || block_bytes == 0)
    return std::nullopt;
  const int64_t body_bytes = bytes - channels * (codec == kImaAdpcm ? 4 : 7);
  if (body_bytes < 0) return 0;
  if (codec == kMicrosoftAdpcm) return 2 + body_bytes * 2 / channels;
  return 1 + (channels == 1 ? body_bytes * 2 : body_bytes / (4 * channels) * 8);
}

bool WavLayout::is_cut(int64_t file_bytes) const {
  // Some writers count a pad byte that they leave out.
  return data_start + declared_bytes > file_bytes + 1 && !is_placeholder_size(declared_bytes);
}

bool WavLayout::has_undeclared_audio(const ReadAt& read, int64_t file_bytes) const {
  constexpr int64_t kMostStrayBytes = 15;
  const auto is_audio_at = [&](int64_t at) {
    return end_of_tags(read, at, file_bytes) == at && !has_audio_header(read(at, 16));
  };
  const int64_t end = data_start + declared_bytes;
  return end + kMostStrayBytes < start_of_trailing_tags(read, file_bytes) && is_audio_at(end) &&
         is_audio_at(end + declared_bytes % 2);
}

std::optional<CafSize> caf_size_of(const ReadAt& read) {
  if (read(0, 4) != "caff") return std::nullopt;
  for (int64_t offset = 8;;) {
    const std::string header = read(offset, 12);
    if (header.size() < 12) return std::nullopt;
    const int64_t size = big_endian(header.substr(4));
    if (header.starts_with("data")) return CafSize{offset + 4, size};
    if (size < 0 || size > G_MAXUINT32 || header[0] == '\0') return std::nullopt;
    offset += 12 + size;
  }
}

VocBlocks voc_blocks_of(const ReadAt& read, int64_t file_bytes) {
  constexpr int64_t kFirstBlock = 26;
  constexpr char kContinuation = 2;
  // sox declares its one block a few bytes too short, so a header that near the end is audio.
  constexpr int64_t kSoxShortfallBytes = 9;
  VocBlocks blocks;
  if (read(0, 14) != "Creative Voice") return blocks;
  std::vector<int64_t>& later = blocks.later_headers;
  for (int64_t at = kFirstBlock; at + (later.empty() ? kSoxShortfallBytes : 0) < file_bytes;) {
    const std::string header = read(at, VocBlocks::kHeaderBytes);
    if (header.size() < 4 || (at > kFirstBlock && header[0] != kContinuation)) break;
    if (at > kFirstBlock) later.push_back(at);
    at += VocBlocks::kHeaderBytes + little_endian(header.substr(1));
    blocks.is_cut = !later.empty() && at > file_bytes;
  }
  return blocks;
}

// The length is in the "mvhd" box, the first inside "moov". It follows the number of ticks in a
// second, and the box's version says whether its times take four bytes or eight.
std::optional<Movie> movie_of(const ReadAt& read, int64_t file_bytes) {
  if (read(4, 4) != "ftyp") return std::nullopt;
  Movie movie;
  const int64_t end = start_of_trailing_tags(read, file_bytes);
  for (int64_t at = 0; at + 8 <= end;) {
    const std::string box = read(at, 48);
    if (box.size() < 8 || !std::all_of(&box[4], &box[8], [](char c) { return g_ascii_isalnum(c); }))
      break;
    const int64_t size = big_endian(box.substr(0, 4)) == 1 ? big_endian(box.substr(8, 8))
                                                           : big_endian(box.substr(0, 4));
    if (box.size() == 48 && box.substr(4, 4) == "moov" && box.substr(12, 4) == "mvhd") {
      const size_t width = box[16] == 1 ? 8 : 4;
      const int64_t second = big_endian(box.substr(20 + 2 * width, 4));
      const int64_t length = big_endian(box.substr(24 + 2 * width, width));
      if (second > 0 && length > 0 && length != G_MAXUINT32) {
        movie = {static_cast<double>(length) / static_cast<double>(second),
                 {at + static_cast<int64_t>(24 + 2 * width), static_cast<int64_t>(width)}};
      }
    }
    movie.is_cut = size > file_bytes - at;
    if (size < 8 || movie.is_cut) break;
    at += size;
  }
  return movie;
}

FlacLayout flac_layout_of(const ReadAt& read) {
  FlacLayout flac;
  int64_t at = id3_bytes_at(read, 0) + 4;
  if (read(at - 4, 4) != "fLaC") return flac;
  for (bool is_last = false; !is_last; at += flac.blocks.back().bytes) {
    const std::string header = read(at, 4);
    if (header.size() < 4) return flac;
    is_last = (header[0] & 0x80) != 0;
    flac.blocks.push_back(
        {static_cast<char>(header[0] & 0x7f), at, 4 + big_endian(header.substr(1))});
  }
  // A frame starts with 0xff, and its number starts at the fifth byte.
  const std::string frame = read(at, 5);
  flac.is_piece = frame.starts_with('\xff') && !frame.ends_with('\0');
  return flac;
}

std::vector<std::string> ogg_comments_of(const ReadAt& read) {
  // The comments start on the second page, and may run over many pages.
  int64_t next_page = ogg_page_at(read, 0).value_or(OggPage()).bytes();
  std::string unread;
  const auto take = [&](size_t count) {
    while (unread.size() < count) {
      const std::optional<OggPage> page = ogg_page_at(read, next_page);
      if (!page) break;
      unread += page->body;
      next_page += page->bytes();
    }
    std::string taken = unread.substr(0, count);
    unread.erase(0, count);
    return taken;
  };
  if (const std::string magic = take(7); magic != "\3vorbis" && magic + take(1) != "OpusTags")
    return {};
  take(little_endian(take(4)));  // the encoder's name
  std::vector<std::string> comments;
  for (int64_t left = little_endian(take(4)); left > 0; --left) {
    const std::string length = take(4);
    if (length.empty()) break;
    comments.push_back(take(little_endian(length)));
  }
  return comments;
}

int64_t mp3_lead_in_frames(const ReadAt& read) {
  constexpr int64_t kDecoderDelayFrames = 529;  // the same for every Layer III decoder
  const XingHeader xing = xing_header_of(read);
  return xing.is_from_lame ? xing.delay_frames + kDecoderDelayFrames : 0;
}

std::optional<int64_t> start_of_appended_file(const ReadAt& read, int64_t file_bytes) {
  constexpr std::array kMagics = {
      "\x1a\x45\xdf\xa3", "RIFF", "FORM", "FLV\1", "TTA1", "Crea", "OggS"};
  constexpr int64_t kBytesAtOnce = 1 << 16;
  constexpr size_t kHeadBytes = 18;
  const std::string head = read(0, kHeadBytes);
  const std::string magic = head.substr(0, 4);
  if (head.size() < kHeadBytes || std::ranges::find(kMagics, magic) == kMagics.end())
    return std::nullopt;
  // Two files of a kind start alike, but for a size in bytes 4 to 7. Chained Ogg streams are
  // decoded unless they share a serial number, which is in bytes 14 to 17.
  const auto is_like_head = [&](const std::string& other) {
    return magic == "OggS" ? other == head
                           : other.size() == kHeadBytes && other.compare(8, 6, head, 8, 6) == 0;
  };
  for (int64_t start = 1; start < file_bytes; start += kBytesAtOnce) {
    const std::string bytes = read(start, kBytesAtOnce + magic.size() - 1);
    for (size_t at = bytes.find(magic); at != std::string::npos; at = bytes.find(magic, at + 1)) {
      const int64_t offset = start + static_cast<int64_t>(at);
      if (is_like_head(read(offset, kHeadBytes))) return offset;
    }
  }
  return std::nullopt;
}

bool is_shorter_than_it_says(const ReadAt& read, int64_t file_bytes) {
  const std::string head = read(0, 1024);
  if (head.size() < 16) return false;
  if (head.starts_with("OggS")) return is_cut_ogg(read, file_bytes);
  if (head.starts_with("\x1a\x45\xdf\xa3")) return is_cut_matroska(head, file_bytes);
  if (head.starts_with("NIST_1A")) return is_cut_sphere(head, file_bytes);
  if (head.starts_with("RIFF") && head.substr(8, 4) == "AVI ") {
    const int64_t size = little_endian(head.substr(4, 4));
    return size > file_bytes && !is_placeholder_size(size);
  }
  return is_cut_mp3(read, file_bytes);
}

}  // namespace scan
