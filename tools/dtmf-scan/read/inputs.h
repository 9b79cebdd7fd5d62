// The inputs that the command line names.
#pragma once

#include <string>
#include <vector>

namespace scan {

struct Input {
  enum class Kind { kFile, kStandardInput, kUri, kLive };

  Kind kind;
  std::string location;  // for kLive, a gst-launch description
  std::string name;
  std::string name_in_folder{};  // of a file: its path from the folder that was named, or its own
  std::string problem{};         // why it cannot be scanned, if that is known already
};

// With `is_recursive`, a folder gives the audio files under it, in the byte order of their paths.
std::vector<Input> inputs_named(const std::string& argument, bool is_recursive);

}  // namespace scan
