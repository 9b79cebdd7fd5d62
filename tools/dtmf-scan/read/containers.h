// The few facts about a container that libsndfile and GStreamer do not pass on. Most are sizes,
// which show whether a file has been cut short. Each function accepts a file of any format.
#pragma once

#include <optional>
#include <vector>

#include "read/tags.h"

namespace scan {

struct ByteRange {
  int64_t offset = 0;
  int64_t bytes = 0;
};

// Whether a size in a header stands for "unknown", as a program that writes to a pipe leaves it.
bool is_placeholder_size(int64_t bytes);

// Where a WAV file's audio lies, according to its header.
struct WavLayout {
  // RF64 gives the size of the file and then of the audio here, in eight bytes each.
  static constexpr int64_t kRf64SizesOffset = 20;

  bool is_big_endian = false;
  bool is_rf64 = false;  // WAV with 64-bit sizes
  int64_t data_start = 0;
  int64_t declared_bytes = 0;
  int codec = -1;  // the format tag
  int64_t channels = 0;
  int64_t block_bytes = 0;

  // How many frames an ADPCM block of this length holds. Nothing if the codec is not ADPCM.
  [[nodiscard]] std::optional<int64_t> adpcm_frames_in(int64_t bytes) const;

  // Whether a file of this length lacks audio that its header promises.
  [[nodiscard]] bool is_cut(int64_t file_bytes) const;

  // Whether more audio follows the declared audio. A recorder that crashes leaves such a file,
  // because it never gets to correct the size in the header.
  [[nodiscard]] bool has_undeclared_audio(const ReadAt& read, int64_t file_bytes) const;
};

std::optional<WavLayout> wav_layout_of(const ReadAt& read);

// The size of a CAF file's audio, and the offset of the eight bytes that hold it.
struct CafSize {
  int64_t offset;
  int64_t declared_bytes;  // -1 if unknown
};

std::optional<CafSize> caf_size_of(const ReadAt& read);

// A VOC file may hold its audio in many blocks, each with a header.
struct VocBlocks {
  static constexpr int64_t kHeaderBytes = 4;  // the type, then the size in three bytes

  std::vector<int64_t> later_headers;  // the offsets of all but the first
  bool is_cut = false;
};

VocBlocks voc_blocks_of(const ReadAt& read, int64_t file_bytes);

// The length that an MP4 file states, and where its header holds that number.
struct Movie {
  double seconds = 0;
  ByteRange length_field;
  bool is_cut = false;
};

std::optional<Movie> movie_of(const ReadAt& read, int64_t file_bytes);

// The metadata blocks of a FLAC file, and whether its frames are numbered from zero. A piece that
// was split from a longer file keeps the numbers and the stated length of the whole.
struct FlacLayout {
  struct Block {
    char type;
    int64_t offset;  // of its four-byte header
    int64_t bytes;   // with that header
  };

  std::vector<Block> blocks;
  bool is_piece = false;
};

FlacLayout flac_layout_of(const ReadAt& read);

// The "NAME=value" comments of an Ogg Vorbis or Opus file.
std::vector<std::string> ogg_comments_of(const ReadAt& read);

// How many samples at the start of an MP3 file are the codec's delay rather than audio. It is 0
// unless the encoder recorded it.
int64_t mp3_lead_in_frames(const ReadAt& read);

// The offset of a second file of the same kind that was appended to this one, if there is one. It
// looks only in the formats whose decoders stop at the end of the first file without a word.
std::optional<int64_t> start_of_appended_file(const ReadAt& read, int64_t file_bytes);

// Whether an Ogg, Matroska, AVI, MP3 or SPHERE file lacks bytes that its own structure promises.
bool is_shorter_than_it_says(const ReadAt& read, int64_t file_bytes);

}  // namespace scan
