#include "copy/copy_format.h"

#include <algorithm>
#include <cstring>

#include "read/codec_names.h"
#include "read/containers.h"

namespace scan {
namespace {

Failure unwritable(const std::string& name) {
  return Failure("--same-format cannot write " + name + "; without it the copy would be WAV");
}

CopyFormat bare_format(const std::string& encoding) {
  static const std::map<std::string, int> codes = {
      {"ulaw", SF_FORMAT_ULAW},     {"alaw", SF_FORMAT_ALAW},  {"gsm", SF_FORMAT_GSM610},
      {"vox", SF_FORMAT_VOX_ADPCM}, {"u8", SF_FORMAT_PCM_U8},  {"s8", SF_FORMAT_PCM_S8},
      {"s16", SF_FORMAT_PCM_16},    {"s24", SF_FORMAT_PCM_24}, {"s32", SF_FORMAT_PCM_32},
      {"f32", SF_FORMAT_FLOAT}};
  const int order = encoding.ends_with("le")   ? SF_ENDIAN_LITTLE
                    : encoding.ends_with("be") ? SF_ENDIAN_BIG
                                               : SF_ENDIAN_FILE;
  const auto found =
      codes.find(encoding.substr(0, encoding.size() - (order != SF_ENDIAN_FILE ? 2 : 0)));
  if (found == codes.end()) throw unwritable("bare G.722");
  return {SF_FORMAT_RAW | found->second | order, "bare " + encoding};
}

// All but those that describe the samples, which libsndfile writes afresh.
void take_chunks(SNDFILE* file, CopyFormat& format) {
  constexpr std::string_view kOfSamples =
      "RIFF RIFX RF64 ds64 fmt  fact data PEAK levl JUNK junk PAD  FORM FVER COMM SSND CHAN "
      "desc chan kuki pakt peak free";
  for (SF_CHUNK_ITERATOR* at = sf_get_chunk_iterator(file, nullptr); at != nullptr;
       at = sf_next_chunk_iterator(at)) {
    // Its name comes only with some of its data.
    char first_byte = 0;
    SF_CHUNK_INFO chunk{.id = {}, .id_size = 0, .datalen = 1, .data = &first_byte};
    sf_get_chunk_data(at, &chunk);
    const std::string id(chunk.id, 4);
    if (kOfSamples.find(id) != std::string_view::npos) continue;
    sf_get_chunk_size(at, &chunk);
    // libsndfile drops a header that outgrows its buffer.
    if (chunk.datalen > 40000) throw unwritable("a tag of over 40 kB in " + format.name);
    std::string data(chunk.datalen, '\0');
    chunk.data = data.data();
    sf_get_chunk_data(at, &chunk);
    format.chunks.emplace_back(id, std::move(data));
  }
}

// Its comments, pictures and applications' blocks, to follow the stream's own first block.
void take_flac_blocks(const SoundFile& file, CopyFormat& format) {
  constexpr int64_t kSecondBlock = 42;
  format.leading_tags_offset = kSecondBlock;
  for (int64_t at = id3_bytes_at(file.reader(), 0) + 4;;) {
    const std::string header = file.read_at(at, 4);
    if (header.size() < 4) return;
    const auto type = static_cast<char>(header[0] & 0x7f);
    const int64_t size = big_endian(header.substr(1));
    if (type == 2 || type == 4 || type == 6)
      format.leading_tags += type + header.substr(1) + file.read_at(at + 4, size);
    if (type != header[0]) return;
    at += 4 + size;
  }
}

// libsndfile can write only some of an Ogg file's comments, and reads one of them by another name.
void take_ogg_comments(const SoundFile& file, CopyFormat& format) {
  const std::string head = file.read_at(0, 1 << 16);
  const size_t vorbis = head.find("\3vorbis");
  size_t at = vorbis != std::string::npos ? vorbis + 7 : head.find("OpusTags") + 8;
  const auto next_number = [&head, &at] {
    guint32 number = 0;
    if (at + sizeof number <= head.size()) std::memcpy(&number, &head[at], sizeof number);
    at += sizeof number;
    return size_t{GUINT32_FROM_LE(number)};
  };
  const auto next_text = [&] {
    const size_t size = next_number();
    return head.substr(std::min(std::exchange(at, at + size), head.size()), size);
  };
  next_text();  // the encoder's name
  for (size_t left = next_number(); left > 0 && at < head.size(); --left) {
    const std::string comment = next_text();
    const size_t equals = comment.find('=');
    const std::string value = comment.substr(equals + 1);
    const std::string name =
        take_string(g_ascii_strup(comment.c_str(), std::min({equals, comment.size(), size_t{40}})));
    if (name == "DESCRIPTION") format.usual_tags.emplace(SF_STR_COMMENT, value);
    if (name != "ENCODER" && std::ranges::none_of(format.usual_tags, [&value](const auto& tag) {
          return tag.second == value;
        }))
      format.lost_tags.append(" ").append(name);
  }
}

}  // namespace

CopyFormat plain_format(const std::string& path) {
  return extension_of(path) == "flac" ? CopyFormat{SF_FORMAT_FLAC | SF_FORMAT_PCM_16, "FLAC"}
                                      : CopyFormat{SF_FORMAT_WAV | SF_FORMAT_PCM_16, "WAV"};
}

CopyFormat same_format_as(const Source& source) {
  if (source.raw) return bare_format(source.raw->encoding);
  if (!source.file) throw unwritable("the format of a stream, which is not known in time");
  const SoundFile& file = *source.file;
  CopyFormat format{file.info().format, format_name_of(file.reader()), file.bytes()};
  const int64_t start = id3_bytes_at(file.reader(), 0);
  if (const std::string sync = file.read_at(start, 2); (big_endian(sync) & 0xffe6) == 0xffe2) {
    format.code = kMp3Format;
    format.leading_tags = file.read_at(0, start);
    const std::string last = file.read_at(std::max<int64_t>(file.bytes() - 128, 0), 128);
    if (last.starts_with("TAG")) format.trailing_tags = last;
    format.audio_bytes -= start;
    return format;
  }
  if (file.handle() == nullptr || sf_format_check(&file.info()) == 0 ||
      format.container() == (kMp3Format & SF_FORMAT_TYPEMASK))
    throw unwritable(format.name);
  if (format.container() == SF_FORMAT_FLAC) {
    take_flac_blocks(file, format);
  } else if (format.container() != SF_FORMAT_W64) {
    take_chunks(file.handle(), format);
  }
  if (!format.chunks.empty() || format.container() == SF_FORMAT_FLAC) return format;
  for (int tag = SF_STR_FIRST; tag <= SF_STR_LAST; ++tag) {
    if (const char* text = sf_get_string(file.handle(), tag)) format.usual_tags[tag] = text;
  }
  if (format.container() == SF_FORMAT_OGG) take_ogg_comments(file, format);
  return format;
}

void start_writing(SNDFILE* file, const SF_INFO& info, const CopyFormat& format, double seconds) {
  for (const auto& [tag, text] : format.usual_tags) sf_set_string(file, tag, text.c_str());
  for (auto [id, data] : format.chunks) {
    SF_CHUNK_INFO chunk{
        .id = {}, .id_size = 4, .datalen = static_cast<unsigned>(data.size()), .data = data.data()};
    id.copy(chunk.id, 4);
    sf_set_chunk(file, &chunk);
  }
  sf_command(file, SFC_SET_SCALE_INT_FLOAT_WRITE, nullptr, SF_TRUE);
  if (seconds <= 0 || (format.code != kMp3Format && format.code != kOpusFormat)) return;

  // Its level of compression runs evenly from the codec's highest bit rate to its lowest.
  const double kbit_s = static_cast<double>(format.audio_bytes) * 8 / 1000 / seconds;
  const auto [most, least] =
      format.code == kOpusFormat ? std::pair(256 * info.channels, 6 * info.channels)
      : info.samplerate >= 32000 ? std::pair(320, 32)
                                 : std::pair(info.samplerate >= 16000 ? 160 : 64, 8);
  double level = std::clamp((most - kbit_s) / (most - least), 0.0, 0.999);
  constexpr int kSetBitRateMode = 0x1305;
  int constant = 0;
  sf_command(file, SFC_SET_COMPRESSION_LEVEL, &level, sizeof level);
  if (format.code == kMp3Format) sf_command(file, kSetBitRateMode, &constant, sizeof constant);
}

}  // namespace scan
