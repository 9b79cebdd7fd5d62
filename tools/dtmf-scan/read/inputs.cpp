#include "read/inputs.h"

#include <algorithm>
#include <filesystem>

#include "glib_ptr.h"
#include "read/file_type.h"

namespace scan {
namespace {

namespace fs = std::filesystem;

// Links to folders are not followed, as they can form a loop.
void add_files_under(const fs::path& top, std::vector<Input>& inputs) {
  std::vector<fs::path> folders = {top};
  while (!folders.empty()) {
    const fs::path folder = std::move(folders.back());
    folders.pop_back();
    std::error_code error;
    for (fs::directory_iterator entry(folder, error), end; !error && entry != end;
         entry.increment(error)) {
      std::error_code unknown;
      const fs::path& path = entry->path();
      if (entry->is_directory(unknown)) {
        if (!entry->is_symlink(unknown)) folders.push_back(path);
      } else if (is_named_as_audio(path) && !entry->is_other(unknown)) {
        inputs.push_back({Input::Kind::kFile, path, path, path.lexically_relative(top)});
      }
    }
    if (error) inputs.push_back({Input::Kind::kFile, folder, folder, "", error.message()});
  }
}

}  // namespace

std::vector<Input> inputs_named(const std::string& argument, bool is_recursive) {
  if (argument == "-") return {{Input::Kind::kStandardInput, "", "(standard input)"}};
  const bool is_uri = argument.find("://") != std::string::npos &&
                      gst_uri_is_valid(argument.c_str()) &&
                      !g_file_test(argument.c_str(), G_FILE_TEST_EXISTS);
  const std::string path =
      is_uri ? take_string(g_filename_from_uri(argument.c_str(), nullptr, nullptr)) : argument;
  if (is_uri && path.empty()) return {{Input::Kind::kUri, argument, argument}};
  if (!is_recursive || !g_file_test(path.c_str(), G_FILE_TEST_IS_DIR))
    return {{Input::Kind::kFile, path, argument, fs::path(path).filename()}};

  std::vector<Input> inputs;
  add_files_under(path, inputs);
  if (inputs.empty()) return {{Input::Kind::kFile, path, argument, "", "it holds no audio files"}};
  std::ranges::sort(inputs, {}, &Input::location);
  return inputs;
}

}  // namespace scan
