// A local file, opened with libsndfile where libsndfile knows the format.
//
// libsndfile reads the uncompressed and telephone formats better than GStreamer's parsers do, so it
// decodes those for the scan. It also reads the originals and the copies when a copy is checked.
// For any other format this class still tells whether the file is cut short.
//
// libsndfile is shown a repaired view of the file: wrong sizes in the header are corrected, a short
// last block is padded, and bytes that would mislead it are hidden. The file is never changed.
#pragma once

#include <sndfile.h>

#include <map>
#include <span>

#include "glib_ptr.h"
#include "read/containers.h"
#include "read/file_type.h"

namespace scan {

using SndFile = std::unique_ptr<SNDFILE, Releaser<sf_close>>;

// Null if it fails. libsndfile keeps the state of an opening in globals, so this takes a lock.
SndFile open_sound_file(SF_VIRTUAL_IO& io, int mode, SF_INFO& info, void* data);

// libsndfile's format code for an encoding as --raw names it, or 0 if libsndfile lacks it.
int code_of_raw(const std::string& encoding);

class SoundFile {
 public:
  // libsndfile's MP3 decoder writes to standard error when it meets anything odd. So it is used
  // only on the copies that this program has just encoded.
  enum class Mp3 { kLeaveClosed, kOpen };

  // Takes over the descriptor. Throws Failure if that is -1.
  SoundFile(int descriptor, std::optional<RawFormat> raw, Mp3 mp3 = Mp3::kLeaveClosed);

  // The same file, to be read again from its start.
  [[nodiscard]] SoundFile reopened() const { return {dup(descriptor_.get()), raw_}; }

  // The file as it is on the disk.
  [[nodiscard]] int64_t bytes() const { return file_bytes_; }
  [[nodiscard]] std::string read_at(int64_t offset, size_t count) const;
  [[nodiscard]] ReadAt reader() const {
    return [this](int64_t offset, size_t count) { return read_at(offset, count); };
  }

  // Whether the header promises more bytes than there are.
  [[nodiscard]] bool is_cut() const { return is_cut_; }
  [[nodiscard]] bool has_undeclared_audio() const { return has_undeclared_audio_; }
  [[nodiscard]] const std::optional<Movie>& movie() const { return movie_; }

  // Whether it is MP3, AAC or AC-3 with no container.
  [[nodiscard]] bool is_bare_frames() const { return is_bare_frames_; }

  // Whether libsndfile is to decode it for the scan. If not, GStreamer does.
  [[nodiscard]] bool is_decodable() const;

  // Null if libsndfile cannot read the file.
  [[nodiscard]] SNDFILE* handle() const { return file_.get(); }
  [[nodiscard]] const SF_INFO& info() const { return info_; }
  [[nodiscard]] bool has_failed() const { return sf_error(file_.get()) != SF_ERR_NO_ERROR; }

  // Replaces `samples` with the next frames, interleaved. False at the end of the audio. `Sample`
  // is short, float or double, and for the last two full scale is 1.
  template <typename Sample>
  bool read(std::vector<Sample>& samples);
  [[nodiscard]] int64_t frames_read() const { return frames_read_; }

  // Once all the audio has been read: how many bytes follow it that are neither tags nor padding.
  // They may be more audio, as when two files were joined, and nothing has scanned them.
  [[nodiscard]] int64_t unread_bytes() const;

  // The offsets of the next four functions are those of libsndfile's view.

  // The first unit of the audio data: a frame of PCM, or a block of ADPCM or GSM.
  [[nodiscard]] ByteRange first_block() const;

  // Fills `bytes` from `offset` on, and returns how many it read.
  [[nodiscard]] int64_t read_view(int64_t offset, std::span<char> bytes) const;

  // No audio lies beyond this offset.
  [[nodiscard]] int64_t data_limit() const { return wav_data_end_.value_or(view_bytes_); }

  // Where a range of the view starts in the file, and how much of it lies there in one piece.
  [[nodiscard]] ByteRange place_in_file(ByteRange in_view) const;

 private:
  // The file without any ID3 tag that a tagger has put in front of a WAV, AIFF or similar header.
  [[nodiscard]] ReadAt container() const;
  [[nodiscard]] int64_t container_bytes() const { return file_bytes_ - container_start_; }

  void hide_tag_before_container();
  void open_wav(const WavLayout& wav);
  void correct_wav_sizes(const WavLayout& wav, int64_t data_bytes);
  void pad_last_block(const WavLayout& wav, int64_t data_bytes);
  void repair_other_container(Mp3 mp3);
  void hide(ByteRange in_file);
  void open_view();
  int64_t read_for_libsndfile(std::span<char> bytes);
  [[nodiscard]] bool log_says_cut() const;

  Descriptor descriptor_;
  std::optional<RawFormat> raw_;
  int64_t file_bytes_ = 0;
  int64_t container_start_ = 0;
  bool is_cut_ = false;
  bool has_undeclared_audio_ = false;
  bool is_bare_frames_ = false;
  std::optional<Movie> movie_;
  std::optional<int64_t> wav_data_end_;

  // The view. From each offset in `shifts_` on, the file is that many bytes ahead of the view.
  std::map<int64_t, int64_t> shifts_{{0, 0}};
  std::map<int64_t, std::string> corrections_;  // bytes to show instead, by offset
  ByteRange padding_;                           // zeros that the file does not have
  int64_t view_bytes_ = 0;
  int64_t view_offset_ = 0;
  ByteRange last_read_;

  SF_INFO info_{};
  SndFile file_;
  int64_t frames_read_ = 0;
};

template <typename Sample>
bool SoundFile::read(std::vector<Sample>& samples) {
  constexpr int64_t kFramesAtOnce = 8192;
  // Asked for more than is left, libsndfile reads on into the tags, which misleads unread_bytes().
  int64_t frames = std::min<int64_t>(kFramesAtOnce, info_.frames - frames_read_);
  samples.resize(frames * info_.channels);
  if constexpr (std::is_same_v<Sample, short>) {
    frames = sf_readf_short(file_.get(), samples.data(), frames);
  } else if constexpr (std::is_same_v<Sample, float>) {
    frames = sf_readf_float(file_.get(), samples.data(), frames);
  } else {
    frames = sf_readf_double(file_.get(), samples.data(), frames);
  }
  samples.resize(frames * info_.channels);
  frames_read_ += frames;
  return frames > 0;
}

}  // namespace scan
