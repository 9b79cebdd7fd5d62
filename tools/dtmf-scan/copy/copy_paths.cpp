#include "copy/copy_paths.h"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <filesystem>
#include <map>
#include <set>

#include "read/file_type.h"

namespace scan {
namespace {

namespace fs = std::filesystem;

// A set of files that knows a file by its inode, and so under any of its names.
class FileSet {
 public:
  void add(const fs::path& path) {
    if (struct stat status{}; stat(path.c_str(), &status) == 0)
      files_.emplace(status.st_dev, status.st_ino);
  }
  [[nodiscard]] bool has(const fs::path& path) const {
    struct stat status {};
    return stat(path.c_str(), &status) == 0 && files_.contains({status.st_dev, status.st_ino});
  }

 private:
  std::set<std::pair<dev_t, ino_t>> files_;
};

fs::path folder_of(const fs::path& path) { return path.parent_path() / "."; }

fs::path name_of(const Input& input) {
  if (input.kind == Input::Kind::kUri) return fs::path(input.location).filename();
  return input.kind == Input::Kind::kFile ? input.name_in_folder : "input";
}

std::string stem_of(const Input& input) { return name_of(input).replace_extension(); }

// "call.gsm" becomes "call.wav", or "call.gsm.wav" if another input is also called "call".
fs::path copy_name_of(const Input& input, bool shares_its_stem) {
  fs::path name = name_of(input);
  const std::string extension = extension_of(name);
  if (extension == "wav" || extension == "flac") return name;
  if (!shares_its_stem) return name.replace_extension("wav");
  return name += extension.empty() ? ".copy.wav" : ".wav";
}

}  // namespace

CopyPaths::CopyPaths(const Options& options) : makes_folders_(options.masks_into_folder) {
  if (options.mask_path.empty()) return;
  FileSet inputs;
  FileSet input_folders;
  std::map<std::string, std::set<std::string>> names_by_stem;
  for (const Input& input : options.inputs) {
    const fs::path path = input.kind == Input::Kind::kStandardInput ? "/dev/stdin" : input.location;
    std::error_code ignored;
    inputs.add(path);
    if (input.kind == Input::Kind::kFile) input_folders.add(folder_of(path));
    if (fs::is_symlink(path, ignored))
      input_folders.add(fs::canonical(path, ignored).parent_path());
    names_by_stem[stem_of(input)].insert(name_of(input));
  }
  std::set<std::string> claimed;
  for (const Input& input : options.inputs) {
    fs::path path = options.mask_path;
    if (options.masks_into_folder) {
      path /= options.keeps_format ? name_of(input)
                                   : copy_name_of(input, names_by_stem[stem_of(input)].size() > 1);
    }
    const bool may_replace = !options.masks_into_folder || !input_folders.has(folder_of(path));
    const bool is_claimed = input.problem.empty() && !claimed.insert(path).second;
    planned_.push_back({{path, may_replace},
                        inputs.has(path) ? "it is an input"
                        : is_claimed     ? "it is the copy of another input"
                                         : ""});
  }
}

Target CopyPaths::target_of(size_t input) const {
  const auto& [target, problem] = planned_[input];
  if (!problem.empty()) throw cannot_write(target.path, problem);
  std::error_code ignored;
  if (makes_folders_) fs::create_directories(fs::path(target.path).parent_path(), ignored);
  return target;
}

void CopyPaths::sync_folders() const {
  std::set<std::string> folders;
  for (const Planned& each : planned_) folders.insert(folder_of(each.target.path));
  for (const std::string& folder : folders) {
    const int descriptor = open(folder.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) continue;
    // Some file systems cannot flush a folder, so only an I/O error counts as a failure.
    const bool has_failed = fsync(descriptor) != 0 && errno == EIO;
    close(descriptor);
    if (has_failed) throw cannot_write(folder, g_strerror(EIO));
  }
}

}  // namespace scan
