// Turns the command line's arguments into a list of inputs, walking folders if asked to.
#pragma once

#include <string>
#include <vector>

namespace scan {

struct Input {
  enum class Kind { kFile, kStandardInput, kUri, kLive };

  Kind kind;
  std::string location;          // a path or a URI, or for kLive a gst-launch description
  std::string name;              // as it is printed
  std::string name_in_folder{};  // a file's path below the folder that was named, or its bare name
  std::string problem{};         // why it cannot be scanned, if that is known already
  bool was_found = false;        // under a folder, rather than named by the user
};

// How folders are searched.
struct Walk {
  bool is_recursive = false;
  bool takes_bare_files = false;  // files of no known type count as audio, because --raw was given
  std::string shunned_folder;     // the folder for masked copies, which is never entered
};

// The inputs that one argument stands for. In a recursive walk, a folder stands for the audio files
// under it, in the byte order of their paths. The other files are counted in `passed_over`.
std::vector<Input> inputs_named(const std::string& argument, const Walk& walk, size_t& passed_over);

}  // namespace scan
