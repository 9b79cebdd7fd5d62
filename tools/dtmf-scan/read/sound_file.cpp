#include "read/sound_file.h"

#include <gst/audio/audio.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <array>
#include <cerrno>
#include <mutex>

namespace scan {

SndFile open_sound_file(SF_VIRTUAL_IO& io, int mode, SF_INFO& info, void* data) {
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  return SndFile(sf_open_virtual(&io, mode, &info, data));
}

SoundFile::SoundFile(int descriptor, const std::optional<RawFormat>& raw)
    : descriptor_(descriptor) {
  struct stat status {};
  if (fstat(descriptor, &status) == 0) file_bytes_ = status.st_size;
  if (raw) {
    info_.samplerate = raw->rate_hz;
    info_.channels = raw->channels;
    info_.format =
        SF_FORMAT_RAW | (raw->encoding == "gsm" ? SF_FORMAT_GSM610 : SF_FORMAT_VOX_ADPCM);
    open_with_corrections();
    return;
  }
  const ReadAt read = reader();
  if (const std::optional<WavLayout> wav = wav_layout_of(read)) {
    is_cut_ = wav->is_cut(file_bytes_);
    has_undeclared_audio_ = wav->has_undeclared_audio(read, file_bytes_);
    if (has_undeclared_audio_) {
      corrections_[4] = wav->encoded(file_bytes_ - 8);
      corrections_[wav->data_start - 4] = wav->encoded(file_bytes_ - wav->data_start);
    }
    // libsndfile cannot read the extensible form of RIFX, but needs only the tag inside it.
    constexpr int64_t kTag = 20;
    constexpr int64_t kInnerTag = 44;
    if (wav->is_big_endian && read_at(kTag, 2) == "\xff\xfe")
      corrections_[kTag] = read_at(kInnerTag, 2);
    open_with_corrections();
    return;
  }
  const std::optional<CafSize> caf = caf_size_of(read);
  is_cut_ = caf ? caf->declared_bytes > caf->bytes_in(file_bytes_)
                : is_shorter_than_it_says(read, file_bytes_);
  if (caf && (is_cut_ || caf->declared_bytes < 0)) {
    const gint64 size = GINT64_TO_BE(caf->bytes_in(file_bytes_));
    corrections_[caf->offset].assign(reinterpret_cast<const char*>(&size), sizeof size);
  }
  blocks_ = JoinedBlocks(read, file_bytes_);
  file_bytes_ -= blocks_.bytes_left_out();
  movie_ = movie_of(read, file_bytes_);
  is_cut_ |= blocks_.is_cut() || (movie_ && movie_->is_cut);
  first_frame_byte_ = id3_bytes_at(read, 0);
  const std::string head = read_at(first_frame_byte_, 4);
  is_bare_frames_ = head != "fLaC" && (first_frame_byte_ > 0 || head.starts_with('\xff') ||
                                       head.starts_with("\x0b\x77"));
  // libsndfile's MPEG decoder writes to standard error as it searches for a frame.
  if (!is_bare_frames_) open_with_corrections();
  is_cut_ |= log_says_cut();
}

SoundFile::~SoundFile() {
  file_.reset();
  close(descriptor_);
}

std::string SoundFile::read_at(int64_t offset, size_t count) const {
  std::string bytes(count, '\0');
  bytes.resize(std::max<ssize_t>(pread(descriptor_, bytes.data(), count, offset), 0));
  return bytes;
}

void SoundFile::open_with_corrections() {
  static SF_VIRTUAL_IO io{
      .get_filelen = [](void* self) -> sf_count_t {
        return static_cast<SoundFile*>(self)->file_bytes_;
      },
      .seek = [](sf_count_t offset, int whence, void* data) -> sf_count_t {
        SoundFile& self = *static_cast<SoundFile*>(data);
        const int64_t base = whence == SEEK_SET   ? 0
                             : whence == SEEK_CUR ? self.offset_
                                                  : self.file_bytes_;
        return self.offset_ = base + offset;
      },
      .read = [](void* bytes, sf_count_t wanted, void* data) -> sf_count_t {
        SoundFile& self = *static_cast<SoundFile*>(data);
        const ssize_t count = self.blocks_.read(
            self.descriptor_, std::span(static_cast<char*>(bytes), wanted), self.offset_);
        if (count < 0 && errno != EINVAL) self.is_cut_ = true;  // the disk failed, not the seek
        for (const auto& [start, text] : self.corrections_) {
          for (int64_t at = std::max(start, self.offset_);
               at < std::min(start + std::ssize(text), self.offset_ + count); ++at) {
            static_cast<char*>(bytes)[at - self.offset_] = text[at - start];
          }
        }
        self.offset_ += std::max<ssize_t>(count, 0);
        return std::max<ssize_t>(count, 0);
      },
      .write = nullptr,
      .tell = [](void* self) -> sf_count_t { return static_cast<SoundFile*>(self)->offset_; }};
  file_ = open_sound_file(io, SFM_READ, info_, this);
}

// libsndfile shortens a cut file without an error, and says so only in its log.
bool SoundFile::log_says_cut() const {
  if (!file_) return false;
  std::array<char, 1 << 14> log{};
  sf_command(file_.get(), SFC_GET_LOG_INFO, log.data(), log.size() - 1);
  g_autoptr(GRegex) sizes = g_regex_new(
      R"((?:data|riff|Riff size|SSND|BODY|Data Size) *: (\d+) \(should be (\d+)\)|be a truncated file)",
      GRegexCompileFlags{}, GRegexMatchFlags{}, nullptr);
  g_autoptr(GMatchInfo) match = nullptr;
  if (!g_regex_match(sizes, log.data(), GRegexMatchFlags{}, &match)) return false;
  const auto number = [&](int group) {
    return g_ascii_strtoll(take_string(g_match_info_fetch(match, group)).c_str(), nullptr, 10);
  };
  return g_match_info_get_match_count(match) == 1 ||
         (number(1) > number(2) + 1 && !is_placeholder_size(number(1)));
}

bool SoundFile::is_decodable() const {
  const int container = info_.format & SF_FORMAT_TYPEMASK;
  return file_ && info_.frames > 0 && container != SF_FORMAT_FLAC && container != SF_FORMAT_OGG;
}

// Read as 16 bits, libsndfile would cut them short, and would not scale floats at all.
bool SoundFile::has_wide_samples() const {
  const int samples = info_.format & SF_FORMAT_SUBMASK;
  return samples == SF_FORMAT_PCM_24 || samples == SF_FORMAT_PCM_32 || samples == SF_FORMAT_FLOAT ||
         samples == SF_FORMAT_DOUBLE;
}

CapsRef SoundFile::caps() const {
  CapsRef caps(gst_caps_new_simple("audio/x-raw", "format", G_TYPE_STRING,
                                   has_wide_samples() ? GST_AUDIO_NE(F32) : GST_AUDIO_NE(S16),
                                   "layout", G_TYPE_STRING, "interleaved", "rate", G_TYPE_INT,
                                   info_.samplerate, "channels", G_TYPE_INT, info_.channels,
                                   nullptr));
  if (info_.channels > 2)
    gst_caps_set_simple(caps.get(), "channel-mask", GST_TYPE_BITMASK, guint64{0}, nullptr);
  return caps;
}

GstBuffer* SoundFile::read() {
  constexpr sf_count_t kFrames = 8192;
  const size_t frame_bytes = info_.channels * (has_wide_samples() ? sizeof(float) : sizeof(short));
  gpointer samples = g_malloc(kFrames * frame_bytes);
  const sf_count_t frames =
      has_wide_samples() ? sf_readf_float(file_.get(), static_cast<float*>(samples), kFrames)
                         : sf_readf_short(file_.get(), static_cast<short*>(samples), kFrames);
  if (frames <= 0) {
    g_free(samples);
    return nullptr;
  }
  GstBuffer* buffer = gst_buffer_new_wrapped(samples, frames * frame_bytes);
  GST_BUFFER_PTS(buffer) = gst_util_uint64_scale_int(frames_read_, GST_SECOND, info_.samplerate);
  frames_read_ += frames;
  return buffer;
}

}  // namespace scan
