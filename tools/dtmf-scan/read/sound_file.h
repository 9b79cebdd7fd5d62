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
#include "read/containers.h"
#include "read/file_type.h"
#include "read/voc_blocks.h"

namespace scan {

using SndFile = std::unique_ptr<SNDFILE, Releaser<sf_close>>;

// Null if it fails. libsndfile keeps the state of an opening in globals, so this takes a lock.
SndFile open_sound_file(SF_VIRTUAL_IO& io, int mode, SF_INFO& info, void* data);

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

  // MP3, AAC or AC-3 with no container, which begins after any ID3 tag.
  [[nodiscard]] bool is_bare_frames() const { return is_bare_frames_; }
  [[nodiscard]] int64_t first_frame_byte() const { return first_frame_byte_; }
  [[nodiscard]] const std::optional<Movie>& movie() const { return movie_; }

  [[nodiscard]] SNDFILE* handle() const { return file_.get(); }
  [[nodiscard]] const SF_INFO& info() const { return info_; }
  [[nodiscard]] int64_t bytes() const { return file_bytes_; }
  [[nodiscard]] std::string read_at(int64_t offset, size_t count) const;
  [[nodiscard]] ReadAt reader() const {
    return [this](int64_t offset, size_t count) { return read_at(offset, count); };
  }

  [[nodiscard]] CapsRef caps() const;

  // The next piece of audio, or null at the end.
  GstBuffer* read();

  [[nodiscard]] bool has_failed() const { return sf_error(file_.get()) != SF_ERR_NO_ERROR; }

 private:
  [[nodiscard]] bool has_wide_samples() const;
  void open_with_corrections();
  [[nodiscard]] bool log_says_cut() const;

  int descriptor_;
  int64_t file_bytes_ = 0;
  int64_t offset_ = 0;
  std::map<int64_t, std::string> corrections_;  // of the header, by offset
  JoinedBlocks blocks_;
  std::optional<Movie> movie_;
  int64_t first_frame_byte_ = 0;
  bool is_bare_frames_ = false;
  bool is_cut_ = false;
  bool has_undeclared_audio_ = false;
  SF_INFO info_{};
  SndFile file_;
  int64_t frames_read_ = 0;
};

}  // namespace scan
