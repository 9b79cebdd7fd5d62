// Decides how an input is to be read.
#pragma once

#include <memory>
#include <optional>

#include "options.h"
#include "read/sound_file.h"

namespace scan {

struct Source {
  const Input& input;
  bool is_regular_file = false;  // so it ends, and can be read twice
  std::optional<RawFormat> raw;
  std::shared_ptr<SoundFile> file;  // null for a stream

  [[nodiscard]] bool is_decoded_by_libsndfile() const { return file && file->is_decodable(); }
};

// Throws Failure for what cannot be audio.
Source open_source(const Input& input, const Options& options);

}  // namespace scan
