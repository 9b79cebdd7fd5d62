// How a copy is encoded, and the tags that it carries.
#pragma once

#include <map>
#include <string>
#include <utility>
#include <vector>

#include "read/source.h"

namespace scan {

// libsndfile's numbers for formats that its older headers lack.
constexpr int kMp3Format = 0x230082;
constexpr int kOpusFormat = SF_FORMAT_OGG | 0x64;

struct CopyFormat {
  int code = 0;  // libsndfile's
  std::string name{};
  int64_t audio_bytes = 0;  // of the original, to give a lossy copy its bit rate

  // The tags go as they were, wherever the container allows. Else libsndfile knows the usual ones.
  std::map<int, std::string> usual_tags{};
  std::vector<std::pair<std::string, std::string>> chunks{};
  int64_t leading_tags_offset = 0;
  std::string leading_tags{};
  std::string trailing_tags{};
  std::string lost_tags{};  // their names, each after a space

  [[nodiscard]] int container() const { return code & SF_FORMAT_TYPEMASK; }
};

// 16-bit WAV or FLAC, as the name says.
CopyFormat plain_format(const std::string& path);

// Throws Failure, which names the format, if it cannot be written.
CopyFormat same_format_as(const Source& source);

// For a file that has just been opened. `seconds` is the original's length, or 0.
void start_writing(SNDFILE* file, const SF_INFO& info, const CopyFormat& format, double seconds);

}  // namespace scan
