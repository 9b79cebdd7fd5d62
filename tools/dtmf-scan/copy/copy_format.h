// Chooses how a masked copy is made, how it is encoded, and which tags it carries.
#pragma once

#include <map>
#include <string>

#include "read/source.h"

namespace scan {

// libsndfile's codes for formats that its older headers lack.
constexpr int kMp3Format = 0x230082;
constexpr int kOpusFormat = SF_FORMAT_OGG | 0x64;

enum class CopyMethod {
  // Encode the mask's 16-bit output during the scan. This is the only way for a pipe, and it is
  // exact enough for a 16-bit copy and for a lossy one.
  kEncodeMaskOutput,
  // After the scan, read the original again at its full precision, mute it and encode it.
  kEncodeOriginal,
  // After the scan, copy the original's bytes and overwrite the muted audio.
  kOverwrite,
};

struct CopyFormat {
  int code = 0;  // libsndfile's
  CopyMethod method = CopyMethod::kEncodeMaskOutput;
  std::string name{};       // for error messages
  int64_t audio_bytes = 0;  // of the original, to give a lossy copy the same bit rate

  // An encoded copy gets its tags in one of two ways. In FLAC and MP3 the original's bytes are put
  // around the encoder's output. Elsewhere libsndfile writes the few tags that it knows.
  int64_t leading_tags_offset = 0;
  std::string leading_tags{};
  std::string trailing_tags{};
  std::map<int, std::string> usual_tags{};

  [[nodiscard]] int container() const { return code & SF_FORMAT_TYPEMASK; }
  [[nodiscard]] bool is_lossless() const;
};

// 16-bit WAV or FLAC, as the path's extension says.
CopyFormat plain_format(const std::string& path, const Source& source);

// For --same-format. Throws Failure, which names the format, if the format cannot be written.
CopyFormat same_format_as(const Source& source);

// The names of the original's tags that an encoded copy lacks, each after a space.
std::string lost_tags(const SoundFile& original, const SoundFile& copy);

}  // namespace scan
