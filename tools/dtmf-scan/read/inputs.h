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
  bool was_found = false;        // under a folder, rather than named
};

struct Walk {
  bool is_recursive = false;
  bool takes_bare_files = false;
  std::string shunned_folder;  // where the copies go
};

// In a recursive walk, a folder gives the files under it that hold audio, in the byte order of
// their paths. The others are added to `passed_over`.
std::vector<Input> inputs_named(const std::string& argument, const Walk& walk, size_t& passed_over);

}  // namespace scan
