// An output file that is written under a hidden temporary name, and gets its own name from keep().
// If keep() is never called, the destructor removes it. So no half-written copy is ever seen.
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
  // The file gets the mode and owner of the file that it replaces, or else those of `original`. It
  // also gets the modification time of `original`. Throws Failure.
  PendingFile(Target target, const std::optional<struct stat>& original);
  PendingFile(const PendingFile&) = delete;
  PendingFile& operator=(const PendingFile&) = delete;
  ~PendingFile();

  [[nodiscard]] const std::string& path() const { return target_.path; }
  [[nodiscard]] int descriptor() const { return descriptor_; }
  [[nodiscard]] int64_t size() const;

  // These two cannot throw, because libsndfile calls them. flush() reports their failures.
  void write_at(int64_t offset, std::string_view bytes);
  void clear();

  // Waits until all that was written is on the disk. Throws Failure with the bare cause.
  void flush() const;

  // Call flush() first. Throws Failure.
  void keep();

  // Removes every pending file. It is for a signal handler that is about to end the program.
  static void remove_all();

 private:
  Target target_;
  std::optional<struct stat> original_;
  std::string unfinished_path_;
  std::atomic<const char*>* listed_ = nullptr;  // its slot in the list for remove_all()
  int descriptor_ = -1;
  int error_ = 0;
};

}  // namespace scan
