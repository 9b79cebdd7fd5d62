// Where each input's copy goes. No copy takes the place of an input, of another copy, or of a file
// among the inputs that the user did not name.
#pragma once

#include <string>
#include <vector>

#include "copy/pending_file.h"
#include "options.h"

namespace scan {

class CopyPaths {
 public:
  explicit CopyPaths(const Options& options);

  // Makes its folder. Throws Failure.
  [[nodiscard]] Target target_of(size_t input) const;

  // So that the copies' names outlast a power cut, as their contents do. Throws Failure.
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
