#include "copy/overwrite.h"

#include <algorithm>
#include <bit>

#include "copy/encoder.h"

namespace scan {
namespace {

// Writes the copy from front to back, with some ranges replaced. Copying the whole file first would
// put the keys on the disk, where a crash could leave them.
class Splicer {
 public:
  Splicer(const SoundFile& original, PendingFile& copy) : original_(original), copy_(copy) {}

  // `offset` is in libsndfile's view of the original, and must not go back between calls.
  void replace(int64_t offset, std::string_view bytes) {
    while (!bytes.empty()) {
      const ByteRange place = original_.place_in_file({offset, std::ssize(bytes)});
      copy_until(place.offset);
      copy_.write_at(place.offset, bytes.substr(0, place.bytes));
      done_ = place.offset + place.bytes;
      offset += place.bytes;
      bytes.remove_prefix(place.bytes);
    }
  }

  void finish() {
    copy_until(original_.bytes());
    if (has_failed_) throw Failure("the input could not be read again");
  }

 private:
  void copy_until(int64_t end) {
    constexpr int64_t kBytesAtOnce = 1 << 16;
    while (done_ < end && !has_failed_) {
      const std::string bytes = original_.read_at(done_, std::min(kBytesAtOnce, end - done_));
      has_failed_ = bytes.empty();
      copy_.write_at(done_, bytes);
      done_ += std::ssize(bytes);
    }
  }

  const SoundFile& original_;
  PendingFile& copy_;
  int64_t done_ = 0;
  bool has_failed_ = false;
};

// Whether the samples are stored one after another, each in the same number of whole bytes.
bool has_separate_samples(int code) {
  const int container = code & SF_FORMAT_TYPEMASK;
  const int encoding = code & SF_FORMAT_SUBMASK;
  const bool packs_samples = container == SF_FORMAT_FLAC || container == SF_FORMAT_SDS ||
                             (container == SF_FORMAT_PAF && encoding == SF_FORMAT_PCM_24);
  // libsndfile's codes for PCM, float and G.711 all come before those of the block codecs.
  return encoding <= SF_FORMAT_ALAW && !packs_samples;
}

// New ADPCM blocks must be the size of the original's, but libsndfile cannot be given a size. It
// chooses 256, 512, 1024 or 2048 bytes according to the rate. The rate changes nothing else in the
// blocks, so the encoder can be given a false one. This returns the rate that makes it choose the
// original's size, or 0 if no rate does.
int rate_for_same_blocks(const SoundFile& original) {
  const SF_INFO& info = original.info();
  const int encoding = info.format & SF_FORMAT_SUBMASK;
  if ((encoding != SF_FORMAT_IMA_ADPCM && encoding != SF_FORMAT_MS_ADPCM) ||
      (info.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_AIFF)
    return info.samplerate;
  const auto bytes = static_cast<unsigned>(original.first_block().bytes);
  if (!std::has_single_bit(bytes) || bytes < 256 || bytes > 2048) return 0;
  return 8000 * static_cast<int>(bytes / 256) / info.channels;
}

void overwrite_samples(const SoundFile& original, MutedReader& reader, Splicer& splicer) {
  const SF_INFO& info = original.info();
  const bool is_swapped =
      sf_command(original.handle(), SFC_RAW_DATA_NEEDS_ENDSWAP, nullptr, 0) != 0;
  const bool is_big_endian = is_swapped != (std::endian::native == std::endian::big);
  const CopyFormat bare{SF_FORMAT_RAW | (info.format & SF_FORMAT_SUBMASK) |
                        (is_big_endian ? SF_ENDIAN_BIG : SF_ENDIAN_LITTLE)};
  std::string encoded;
  Encoder encoder(bare, info.samplerate, info.channels, 0,
                  [&encoded](int64_t, std::string_view bytes) { encoded += bytes; });
  const ByteRange first_frame = original.first_block();
  const int64_t sample_bytes = first_frame.bytes / info.channels;
  while (reader.next()) {
    const std::vector<double>& gains = reader.gains();
    if (gains.empty()) continue;
    encoded.clear();
    encoder.write(reader.samples());
    // Unmuted samples keep their own bytes, because decoding and encoding again can change those:
    // mu-law has two codes for zero.
    const int64_t offset = first_frame.offset + reader.first_frame() * first_frame.bytes;
    std::string bytes(gains.size() * sample_bytes, '\0');
    if (bytes.size() != encoded.size() || original.read_view(offset, bytes) < std::ssize(bytes))
      throw Failure("the input's samples cannot be located");
    for (size_t i = 0; i < gains.size(); ++i) {
      if (gains[i] < 1) encoded.copy(&bytes[i * sample_bytes], sample_bytes, i * sample_bytes);
    }
    splicer.replace(offset, bytes);
  }
}

void overwrite_blocks(const SoundFile& original, MutedReader& reader, Splicer& splicer) {
  const int64_t data_start = original.first_block().offset;
  const int64_t data_bytes = original.data_limit() - data_start;
  // The encoder writes a whole file. Its header is dropped, and so is the end of its last block if
  // the original's last block is incomplete.
  int64_t header_bytes = G_MAXINT64;
  Encoder encoder({original.info().format}, rate_for_same_blocks(original),
                  original.info().channels, 0, [&](int64_t offset, std::string_view bytes) {
                    const int64_t at = offset - header_bytes;
                    if (at >= 0 && at < data_bytes)
                      splicer.replace(data_start + at, bytes.substr(0, data_bytes - at));
                  });
  header_bytes = encoder.bytes_written();
  while (reader.next()) encoder.write(reader.samples());
  encoder.finish();
}

}  // namespace

bool can_overwrite(const SoundFile& original) {
  const int encoding = original.info().format & SF_FORMAT_SUBMASK;
  // From IMA ADPCM up to DWVW, libsndfile's codes are those of ADPCM and GSM.
  const bool has_fixed_blocks = encoding >= SF_FORMAT_IMA_ADPCM && encoding < SF_FORMAT_DWVW_12;
  return original.is_decodable() && (has_separate_samples(original.info().format) ||
                                     (has_fixed_blocks && sf_format_check(&original.info()) != 0 &&
                                      rate_for_same_blocks(original) > 0));
}

void copy_and_overwrite(const SoundFile& original, const std::vector<Mute>& mutes,
                        PendingFile& copy) {
  Splicer splicer(original, copy);
  if (!mutes.empty()) {
    MutedReader reader(original, mutes);
    if (has_separate_samples(original.info().format)) {
      overwrite_samples(original, reader, splicer);
    } else {
      overwrite_blocks(original, reader, splicer);
    }
  }
  splicer.finish();
}

}  // namespace scan
