// Opens an input and decides how it is to be read: as headerless audio, by libsndfile, or by
// GStreamer.
#pragma once

#include <memory>
#include <optional>

#include "options.h"
#include "read/sound_file.h"

namespace scan {

struct Source {
  Input input;
  bool is_regular_file = false;     // so it has an end, and can be read twice
  std::optional<RawFormat> raw;     // set if the audio has no header
  std::shared_ptr<SoundFile> file;  // null for a stream, and for headerless G.722

  [[nodiscard]] bool is_decoded_by_libsndfile() const { return file && file->is_decodable(); }
};

// Throws Failure for an input that cannot be audio.
Source open_source(const Input& input, const Options& options, const Interruption& is_interrupted);

}  // namespace scan
