// Decides the path of every masked copy before the batch starts. A copy never replaces an input or
// another input's copy. A folder that holds an input may hold other recordings too, so a file there
// is replaced only if the user gave its name to --mask.
#pragma once

#include <string>
#include <vector>

#include "copy/pending_file.h"
#include "options.h"

namespace scan {

class CopyPaths {
 public:
  explicit CopyPaths(const Options& options);

  // Also creates the copy's folder. Throws Failure if the path is not safe to write.
  [[nodiscard]] Target target_of(size_t input) const;

  // Flushes the copies' folders, so that their names survive a power cut. Throws Failure.
  void sync_folders() const;

 private:
  struct Planned {
    Target target;
    std::string problem;
  };

  bool makes_folders_;
  std::vector<Planned> planned_;
};

}  // namespace scan
