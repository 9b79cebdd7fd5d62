// A local file, decoded by libsndfile. It reads the uncompressed and telephone formats better than
// GStreamer's parsers do.
#pragma once

#include <gst/gst.h>
#include <sndfile.h>

#include <map>
#include <memory>
#include <optional>
#include <string>

#include "glib_ptr.h"
#include "read/file_type.h"
#include "read/voc_blocks.h"

namespace scan {

using SndFile = std::unique_ptr<SNDFILE, Releaser<sf_close>>;

class SoundFile {
 public:
  // Takes the descriptor. Of the raw formats it reads GSM and VOX.
  SoundFile(int descriptor, const std::optional<RawFormat>& raw);
  SoundFile(const SoundFile&) = delete;
  SoundFile& operator=(const SoundFile&) = delete;
  ~SoundFile();

  // False for what is left to GStreamer.
  [[nodiscard]] bool is_decodable() const;

  // Whether the header promises more bytes than there are.
  [[nodiscard]] bool is_cut() const { return is_cut_; }

  [[nodiscard]] bool has_undeclared_audio() const { return has_undeclared_audio_; }

  // The length that the header gives. For FLAC, only decoding can check it.
  [[nodiscard]] std::optional<double> promised_seconds() const;

  [[nodiscard]] CapsRef caps() const;

  // The next piece of audio, or null at the end.
  GstBuffer* read();

  [[nodiscard]] bool has_failed() const { return sf_error(file_.get()) != SF_ERR_NO_ERROR; }

 private:
  [[nodiscard]] std::string read_at(int64_t offset, size_t count) const;
  [[nodiscard]] bool has_wide_samples() const;
  void open_with_corrections();
  [[nodiscard]] bool log_says_cut() const;

  int descriptor_;
  int64_t file_bytes_ = 0;
  int64_t offset_ = 0;
  std::map<int64_t, std::string> corrections_;  // of the header, by offset
  JoinedBlocks blocks_;
  bool is_cut_ = false;
  bool has_undeclared_audio_ = false;
  SF_INFO info_{};
  SndFile file_;
  int64_t frames_read_ = 0;
};

}  // namespace scan
