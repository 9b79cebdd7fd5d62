#include "read/sound_file.h"

#include <sys/stat.h>

#include <algorithm>
#include <array>
#include <mutex>

namespace scan {
namespace {

// What follows the audio and its tags is taken for padding or a recorder's note if it is no longer
// than this, and if all but a few of its bytes are zeros or text.
constexpr int64_t kLongestTrailerBytes = 1 << 20;
constexpr int64_t kMostBinaryTrailerBytes = 256;  // 32 ms of G.711, which is too short for a key

bool is_harmless_trailer(const std::string& bytes) {
  const auto is_binary = [](char c) {
    return c != '\0' && !g_ascii_isprint(c) && !g_ascii_isspace(c);
  };
  return !has_audio_header(bytes) &&
         std::ranges::count_if(bytes, is_binary) <= kMostBinaryTrailerBytes;
}

template <typename Number>
std::string bytes_of(Number number) {
  return {reinterpret_cast<const char*>(&number), sizeof number};
}

}  // namespace

SndFile open_sound_file(SF_VIRTUAL_IO& io, int mode, SF_INFO& info, void* data) {
  static std::mutex mutex;
  const std::scoped_lock lock(mutex);
  return SndFile(sf_open_virtual(&io, mode, &info, data));
}

int code_of_raw(const std::string& encoding) {
  static const std::map<std::string, int> codes = {
      {"ulaw", SF_FORMAT_ULAW},     {"alaw", SF_FORMAT_ALAW},  {"gsm", SF_FORMAT_GSM610},
      {"vox", SF_FORMAT_VOX_ADPCM}, {"u8", SF_FORMAT_PCM_U8},  {"s8", SF_FORMAT_PCM_S8},
      {"s16", SF_FORMAT_PCM_16},    {"s24", SF_FORMAT_PCM_24}, {"s32", SF_FORMAT_PCM_32},
      {"f32", SF_FORMAT_FLOAT}};
  const int order = encoding.ends_with("le")   ? SF_ENDIAN_LITTLE
                    : encoding.ends_with("be") ? SF_ENDIAN_BIG
                                               : SF_ENDIAN_FILE;
  const auto found = codes.find(order == SF_ENDIAN_FILE ? encoding : encoding.substr(0, 3));
  return found == codes.end() ? 0 : SF_FORMAT_RAW | found->second | order;
}

SoundFile::SoundFile(int descriptor, std::optional<RawFormat> raw, Mp3 mp3)
    : descriptor_(descriptor), raw_(std::move(raw)) {
  if (struct stat status{}; fstat(descriptor, &status) == 0)
    view_bytes_ = file_bytes_ = status.st_size;
  if (raw_) {
    info_.samplerate = raw_->rate_hz;
    info_.channels = raw_->channels;
    info_.format = code_of_raw(raw_->encoding);
    open_view();
    return;
  }
  hide_tag_before_container();
  if (const std::optional<WavLayout> wav = wav_layout_of(container())) {
    open_wav(*wav);
  } else {
    repair_other_container(mp3);
    if (!is_bare_frames_ || mp3 == Mp3::kOpen) open_view();
    is_cut_ |= log_says_cut();
  }
}

ReadAt SoundFile::container() const {
  return [this](int64_t offset, size_t count) {
    return offset < 0 ? "" : read_at(container_start_ + offset, count);
  };
}

void SoundFile::hide_tag_before_container() {
  const int64_t id3_bytes = id3_bytes_at(reader(), 0);
  const std::string magic = read_at(id3_bytes, 4);
  constexpr std::array kMagics = {"RIFF", "RIFX", "RF64", "riff", "FORM", ".snd", "caff"};
  if (std::ranges::find(kMagics, magic) == kMagics.end()) return;
  container_start_ = id3_bytes;
  hide({0, id3_bytes});
}

void SoundFile::open_wav(const WavLayout& wav) {
  is_cut_ = wav.is_cut(container_bytes());
  has_undeclared_audio_ = wav.has_undeclared_audio(container(), container_bytes());
  int64_t data_bytes = container_bytes() - wav.data_start;
  if (!wav.is_rf64) data_bytes = std::min<int64_t>(data_bytes, G_MAXUINT32);
  if (has_undeclared_audio_) {
    correct_wav_sizes(wav, data_bytes);
  } else {
    data_bytes = std::min(data_bytes, wav.declared_bytes);
  }
  wav_data_end_ = wav.data_start + data_bytes;
  // libsndfile cannot read the extensible form of RIFX, but needs only the format tag inside it.
  constexpr int64_t kTagOffset = 20;
  constexpr int64_t kInnerTagOffset = 44;
  if (wav.is_big_endian && container()(kTagOffset, 2) == "\xff\xfe")
    corrections_[kTagOffset] = container()(kInnerTagOffset, 2);

  // The last block of ADPCM may be short. In Microsoft's ADPCM libsndfile would skip it, and a key
  // in it would stay in the copy. In IMA's it would fill it up with the block before.
  const std::optional<int64_t> block_frames = wav.adpcm_frames_in(wav.block_bytes);
  const int64_t short_block_bytes = block_frames ? data_bytes % wav.block_bytes : 0;
  if (short_block_bytes > 0) pad_last_block(wav, data_bytes);
  open_view();
  if (block_frames && short_block_bytes > 0) {
    const int64_t frames = data_bytes / wav.block_bytes * *block_frames +
                           wav.adpcm_frames_in(short_block_bytes).value_or(0);
    info_.frames = std::min<int64_t>(info_.frames, frames);
  }
}

void SoundFile::correct_wav_sizes(const WavLayout& wav, int64_t data_bytes) {
  const auto size_field = [&wav](int64_t size) {
    const auto native = static_cast<guint32>(std::min<int64_t>(size, G_MAXUINT32));
    return bytes_of(wav.is_big_endian ? GUINT32_TO_BE(native) : GUINT32_TO_LE(native));
  };
  if (wav.is_rf64) {
    corrections_[WavLayout::kRf64SizesOffset] =
        bytes_of(GINT64_TO_LE(view_bytes_ - 8)) + bytes_of(GINT64_TO_LE(data_bytes));
  } else {
    corrections_[4] = size_field(view_bytes_ - 8);
    corrections_[wav.data_start - 4] = size_field(data_bytes);
  }
}

void SoundFile::pad_last_block(const WavLayout& wav, int64_t data_bytes) {
  padding_ = {wav.data_start + data_bytes, wav.block_bytes - data_bytes % wav.block_bytes};
  const int64_t padding_end = padding_.offset + padding_.bytes;
  // The padding takes the place of the byte that follows a chunk of odd length.
  const int64_t added_bytes = padding_.bytes - data_bytes % 2;
  shifts_[padding_.offset] = container_start_;  // makes a read stop at the padding
  shifts_[padding_end] = container_start_ - added_bytes;
  view_bytes_ = std::max(view_bytes_ + added_bytes, padding_end);
  correct_wav_sizes(wav, data_bytes + padding_.bytes);
}

void SoundFile::repair_other_container(Mp3 mp3) {
  const ReadAt read = container();
  movie_ = movie_of(read, file_bytes_);
  const VocBlocks voc = voc_blocks_of(read, file_bytes_);
  is_cut_ = voc.is_cut || (movie_ && movie_->is_cut) || is_shorter_than_it_says(read, file_bytes_);
  // libsndfile would play these headers, which adds clicks and makes every later key late.
  for (const int64_t header : voc.later_headers) hide({header, VocBlocks::kHeaderBytes});

  // libsndfile refuses a CAF file whose size is "unknown" or reaches past the end.
  if (const std::optional<CafSize> caf = caf_size_of(read)) {
    const int64_t actual_bytes = container_bytes() - caf->offset - 8;
    is_cut_ = caf->declared_bytes > actual_bytes;
    if (is_cut_ || caf->declared_bytes < 0)
      corrections_[caf->offset] = bytes_of(GINT64_TO_BE(actual_bytes));
  }

  const int64_t id3_bytes = id3_bytes_at(read, 0);
  const std::string head = read(id3_bytes, 4);
  is_bare_frames_ =
      head != "fLaC" && (id3_bytes > 0 || head.starts_with('\xff') || head.starts_with("\x0b\x77"));
  if (head == "fLaC" || (is_bare_frames_ && mp3 == Mp3::kOpen)) {
    hide({0, id3_bytes});
    view_bytes_ = start_of_trailing_tags(read, file_bytes_) - id3_bytes;
  }
}

// Ranges must be hidden in the order in which they lie in the file.
void SoundFile::hide(ByteRange in_file) {
  const int64_t shift = shifts_.rbegin()->second;
  shifts_[in_file.offset - shift] = shift + in_file.bytes;
  view_bytes_ -= in_file.bytes;
}

ByteRange SoundFile::place_in_file(ByteRange in_view) const {
  const auto next = shifts_.upper_bound(in_view.offset);
  return {in_view.offset + std::prev(next)->second,
          next == shifts_.end() ? in_view.bytes
                                : std::min(in_view.bytes, next->first - in_view.offset)};
}

std::string SoundFile::read_at(int64_t offset, size_t count) const {
  std::string bytes(count, '\0');
  bytes.resize(std::max<ssize_t>(pread(descriptor_.get(), bytes.data(), count, offset), 0));
  return bytes;
}

void SoundFile::open_view() {
  static SF_VIRTUAL_IO io{
      .get_filelen = [](void* self) -> sf_count_t {
        return static_cast<SoundFile*>(self)->view_bytes_;
      },
      .seek = [](sf_count_t offset, int whence, void* data) -> sf_count_t {
        SoundFile& self = *static_cast<SoundFile*>(data);
        const int64_t base = whence == SEEK_SET   ? 0
                             : whence == SEEK_CUR ? self.view_offset_
                                                  : self.view_bytes_;
        // A damaged header can ask for any offset at all, and the sum must not overflow.
        constexpr int64_t kFurthest = int64_t{1} << 61;
        return self.view_offset_ =
                   std::min(base, kFurthest) + std::clamp<int64_t>(offset, -kFurthest, kFurthest);
      },
      .read = [](void* bytes, sf_count_t count, void* self) -> sf_count_t {
        return static_cast<SoundFile*>(self)->read_for_libsndfile(
            std::span(static_cast<char*>(bytes), count));
      },
      .write = nullptr,
      .tell = [](void* self) -> sf_count_t { return static_cast<SoundFile*>(self)->view_offset_; }};
  file_ = open_sound_file(io, SFM_READ, info_, this);
}

int64_t SoundFile::read_for_libsndfile(std::span<char> bytes) {
  last_read_ = {view_offset_, std::ssize(bytes)};
  if (view_offset_ < 0) return 0;
  const int64_t wanted = std::clamp<int64_t>(view_bytes_ - view_offset_, 0, std::ssize(bytes));
  const int64_t count = read_view(view_offset_, bytes.first(wanted));
  // libsndfile would take a failing disk, or a file that has shrunk, for the end of the audio.
  is_cut_ |= count < wanted;
  view_offset_ += count;
  return count;
}

int64_t SoundFile::read_view(int64_t offset, std::span<char> bytes) const {
  int64_t done = 0;
  while (done < std::ssize(bytes)) {
    const ByteRange piece = place_in_file({offset + done, std::ssize(bytes) - done});
    const int64_t into_padding = offset + done - padding_.offset;
    if (into_padding >= 0 && into_padding < padding_.bytes) {
      std::ranges::fill(bytes.subspan(done, piece.bytes), '\0');
      done += piece.bytes;
      continue;
    }
    const ssize_t count = pread(descriptor_.get(), &bytes[done], piece.bytes, piece.offset);
    if (count <= 0) break;
    done += count;
  }
  for (const auto& [start, text] : corrections_) {
    const int64_t until = std::min(start + std::ssize(text), offset + done);
    for (int64_t at = std::max(start, offset); at < until; ++at)
      bytes[at - offset] = text[at - start];
  }
  return done;
}

// libsndfile shortens a cut file without an error, and says so only in its log.
bool SoundFile::log_says_cut() const {
  if (!file_) return false;
  std::array<char, 1 << 14> log{};
  sf_command(file_.get(), SFC_GET_LOG_INFO, log.data(), log.size() - 1);
  static const std::unique_ptr<GRegex, Releaser<g_regex_unref>> sizes(g_regex_new(
      R"((?:data|riff|Riff size|SSND|BODY|Data Size) *: (\d+) \(should be (\d+)\)|be a truncated file)",
      G_REGEX_RAW, GRegexMatchFlags{}, nullptr));
  g_autoptr(GMatchInfo) match = nullptr;
  const auto number = [&](int group) {
    return g_ascii_strtoll(take_string(g_match_info_fetch(match, group)).c_str(), nullptr, 10);
  };
  return g_regex_match(sizes.get(), log.data(), GRegexMatchFlags{}, &match) &&
         (g_match_info_get_match_count(match) == 1 ||
          (number(1) - 1 > number(2) && !is_placeholder_size(number(1))));
}

// GStreamer gets FLAC and Ogg, because it reads on after damage and through chained streams.
bool SoundFile::is_decodable() const {
  const int container = info_.format & SF_FORMAT_TYPEMASK;
  return file_ && info_.frames > 0 && container != SF_FORMAT_FLAC && container != SF_FORMAT_OGG;
}

int64_t SoundFile::unread_bytes() const {
  if (raw_) return 0;
  const ReadAt read = container();
  if (const std::optional<int64_t> appended = start_of_appended_file(read, container_bytes()))
    return container_bytes() - *appended;
  if (!wav_data_end_ && !is_decodable()) return 0;
  const int64_t audio_end =
      place_in_file({wav_data_end_.value_or(view_offset_), 0}).offset - container_start_;
  const int64_t end = start_of_trailing_tags(read, container_bytes());
  const int64_t start = end_of_tags(read, audio_end, end);
  const int64_t bytes = end - start;
  return bytes <= kLongestTrailerBytes && is_harmless_trailer(read(start, bytes)) ? 0 : bytes;
}

// libsndfile has no call for this. But the last bytes that it fetches in order to decode the first
// frame are the first block, whatever the container.
ByteRange SoundFile::first_block() const {
  const SoundFile fresh = reopened();
  std::vector<short> frame(info_.channels);
  sf_readf_short(fresh.handle(), frame.data(), 1);
  return fresh.last_read_;
}

}  // namespace scan
