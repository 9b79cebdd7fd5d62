// A file that gets its name only once all of it is on the disk.
#pragma once

#include <sys/stat.h>

#include <atomic>
#include <cstdint>
#include <optional>
#include <string>
#include <string_view>

#include "glib_ptr.h"

namespace scan {

struct Target {
  std::string path;
  bool may_replace = true;
};

inline Failure cannot_write(const std::string& path, const std::string& cause) {
  return Failure("cannot write " + path + ": " + cause);
}

class PendingFile {
 public:
  // It takes the mode and owner of the file that it replaces, or else those of `original`, whose
  // time it also takes. Throws Failure.
  PendingFile(Target target, const std::optional<struct stat>& original);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  [[nodiscard]] const std::string& path() const { return target_.path; }
  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] int64_t size() const;

  // A failure is remembered, as an encoder may not pass it on.
  bool write_at(int64_t offset, std::string_view bytes);
  void clear();

  // These throw Failure.
  void check() const;
  void keep();

  // For a signal handler that is about to end the program.
  static void remove_all();

 private:
  Target target_;
  std::optional<struct stat> original_;
  std::string unfinished_path_;
  std::atomic<const char*>* listed_ = nullptr;
  int descriptor_ = -1;
  int error_ = 0;
};

}  // namespace scan
