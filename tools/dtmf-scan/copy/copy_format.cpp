#include "copy/copy_format.h"

#include <algorithm>
#include <set>

#include "common/input/resampler.h"
#include "copy/overwrite.h"
#include "read/codec_names.h"

namespace scan {
namespace {

Failure unwritable(const std::string& name) {
  return Failure("--same-format cannot write " + name + "; without it the copy would be WAV");
}

bool is_mp3(const SoundFile& file) {
  constexpr int kSyncAndLayerBits = 0xffe6;
  constexpr int kLayerThree = 0xffe2;
  const std::string header = file.read_at(id3_bytes_at(file.reader(), 0), 2);
  return (big_endian(header) & kSyncAndLayerBits) == kLayerThree;
}

std::string trailing_tags_of(const SoundFile& file) {
  const int64_t start = start_of_trailing_tags(file.reader(), file.bytes());
  return file.read_at(start, file.bytes() - start);
}

// Collects the original's metadata blocks that hold tags. They go after the copy's STREAMINFO.
void take_flac_tags(const SoundFile& file, CopyFormat& format) {
  constexpr int64_t kEndOfStreamInfo = 42;
  constexpr std::string_view kTagTypes = "\2\4\5\6";  // application, comments, cue sheet, picture
  format.leading_tags_offset = kEndOfStreamInfo;
  for (const FlacLayout::Block& block : flac_layout_of(file.reader()).blocks) {
    // The first byte holds the type and a "last block" flag. Only the type is copied.
    if (kTagTypes.find(block.type) != std::string_view::npos)
      format.leading_tags += block.type + file.read_at(block.offset + 1, block.bytes - 1);
  }
}

// An Ogg file's comments as (name, value). Names are in upper case, as their case has no meaning.
std::set<std::pair<std::string, std::string>> comments_of(const SoundFile& file) {
  constexpr size_t kLongestName = 40;  // a comment may lack its "="
  std::set<std::pair<std::string, std::string>> comments;
  for (const std::string& comment : ogg_comments_of(file.reader())) {
    const size_t equals = comment.find('=');
    const std::string name =
        take_string(g_ascii_strup(comment.substr(0, std::min(equals, kLongestName)).c_str(), -1));
    // FFmpeg calls the comment DESCRIPTION, and libsndfile writes it only as COMMENT.
    if (name != "ENCODER")
      comments.emplace(name == "DESCRIPTION" ? "COMMENT" : name, comment.substr(equals + 1));
  }
  return comments;
}

// The names of a WAV, AIFF or CAF file's chunks, except those that only describe the samples.
std::string tag_chunks_of(const SoundFile& file) {
  constexpr std::string_view kNotTags =
      "RIFF RIFX fmt  fact data JUNK junk PAD  FORM FVER COMM SSND CHAN desc chan kuki pakt free";
  std::string names;
  for (SF_CHUNK_ITERATOR* at = sf_get_chunk_iterator(file.handle(), nullptr); at != nullptr;
       at = sf_next_chunk_iterator(at)) {
    // libsndfile gives a chunk's name only with some of its data, and crashes if there is none.
    SF_CHUNK_INFO chunk{};
    if (sf_get_chunk_size(at, &chunk) != 0 || chunk.datalen == 0) continue;
    char first_byte = 0;
    chunk = {.id = {}, .id_size = 0, .datalen = 1, .data = &first_byte};
    sf_get_chunk_data(at, &chunk);
    if (const std::string name(chunk.id, 4); kNotTags.find(name) == std::string_view::npos)
      names += ' ' + name;
  }
  return names;
}

}  // namespace

bool CopyFormat::is_lossless() const {
  const int encoding = code & SF_FORMAT_SUBMASK;
  // Encoding G.711 loses precision, but overwriting keeps the original's own bytes.
  if (encoding == SF_FORMAT_ULAW || encoding == SF_FORMAT_ALAW)
    return method == CopyMethod::kOverwrite;
  return encoding <= SF_FORMAT_DOUBLE ||
         (encoding >= SF_FORMAT_DWVW_12 && encoding <= SF_FORMAT_DPCM_16) ||
         (encoding >= SF_FORMAT_ALAC_16 && encoding <= SF_FORMAT_ALAC_32);
}

CopyFormat plain_format(const std::string& path, const Source& source) {
  const bool is_flac = extension_of(path) == "flac";
  CopyFormat format{.code = (is_flac ? SF_FORMAT_FLAC : SF_FORMAT_WAV) | SF_FORMAT_PCM_16,
                    .name = is_flac ? "FLAC" : "WAV"};
  if (!source.file) return format;
  // If the mask does not accept the input's rate, its output has been resampled. The copy is then
  // made from the original, provided that libsndfile can read that.
  const SF_INFO& info = source.file->info();
  const bool is_resampled =
      info.samplerate < dtmf::kAnalysisRateHz || info.samplerate > dtmf::kMaxRateHz;
  if (is_resampled &&
      (source.file->is_decodable() || (info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_FLAC))
    format.method = CopyMethod::kEncodeOriginal;
  return format;
}

CopyFormat same_format_as(const Source& source) {
  if (source.raw && !source.file) {
    const int code = code_of_raw(source.raw->encoding);
    if (code == 0) throw unwritable("bare G.722");
    return {.code = code, .name = "bare " + source.raw->encoding};
  }
  if (!source.file) throw unwritable("the format of a stream, which is not known in time");
  const SoundFile& file = *source.file;
  if (can_overwrite(file)) return {file.info().format, CopyMethod::kOverwrite};

  CopyFormat format{.code = file.info().format,
                    .name = format_name_of(file.reader()),
                    .audio_bytes = file.bytes()};
  if (is_mp3(file)) {
    format.code = kMp3Format;
    format.leading_tags = file.read_at(0, id3_bytes_at(file.reader(), 0));
    format.trailing_tags = trailing_tags_of(file);
    format.audio_bytes -= std::ssize(format.leading_tags) + std::ssize(format.trailing_tags);
    return format;
  }
  if (file.handle() == nullptr || sf_format_check(&file.info()) == 0 ||
      format.container() == (kMp3Format & SF_FORMAT_TYPEMASK))
    throw unwritable(format.name);
  if (format.container() != SF_FORMAT_OGG) format.method = CopyMethod::kEncodeOriginal;
  if (format.container() == SF_FORMAT_FLAC) {
    take_flac_tags(file, format);
    return format;
  }
  for (const auto& [name, value] : comments_of(file)) {
    if (name == "COMMENT") format.usual_tags[SF_STR_COMMENT] = value;
    format.audio_bytes -= std::ssize(value);
  }
  for (int tag = SF_STR_FIRST; tag <= SF_STR_LAST; ++tag) {
    if (const char* text = sf_get_string(file.handle(), tag)) format.usual_tags[tag] = text;
  }
  return format;
}

std::string lost_tags(const SoundFile& original, const SoundFile& copy) {
  if (is_mp3(original)) return "";
  std::string names = tag_chunks_of(original.reopened());
  const auto kept = comments_of(copy);
  for (const auto& comment : comments_of(original)) {
    if (!kept.contains(comment)) names += ' ' + comment.first;
  }
  const std::string trailing = trailing_tags_of(original);
  if (id3_bytes_at(original.reader(), 0) > 0) names += " ID3v2";
  if (!trailing.empty()) names += trailing.starts_with("TAG") ? " ID3v1" : " APE";
  return names;
}

}  // namespace scan
