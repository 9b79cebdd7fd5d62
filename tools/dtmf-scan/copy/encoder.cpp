#include "copy/encoder.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace scan {
namespace {

// Vorbis and Opus order surround channels differently from WAV and GStreamer, and libsndfile does
// not reorder them. For each count of channels, this gives the WAV channel for each Ogg channel.
constexpr std::array<std::string_view, 9> kOggChannelOrders = {
    "", "0", "01", "021", "0123", "02134", "021453", "0215643", "02167453"};

}  // namespace

Encoder::Encoder(const CopyFormat& format, int rate_hz, int channels, double seconds, Output output)
    : output_(std::move(output)) {
  static SF_VIRTUAL_IO io{
      .get_filelen = [](void* self) -> sf_count_t { return static_cast<Encoder*>(self)->length_; },
      .seek = [](sf_count_t offset, int whence, void* data) -> sf_count_t {
        Encoder& self = *static_cast<Encoder*>(data);
        const int64_t base = whence == SEEK_CUR ? self.offset_ : self.length_;
        return self.offset_ = offset + (whence == SEEK_SET ? 0 : base);
      },
      .read = [](void* /*bytes*/, sf_count_t /*count*/, void* /*data*/) -> sf_count_t { return 0; },
      .write = [](const void* bytes, sf_count_t count, void* data) -> sf_count_t {
        Encoder& self = *static_cast<Encoder*>(data);
        self.output_(self.offset_, std::string_view(static_cast<const char*>(bytes), count));
        self.offset_ += count;
        self.length_ = std::max(self.length_, self.offset_);
        return count;
      },
      .tell = [](void* self) -> sf_count_t { return static_cast<Encoder*>(self)->offset_; }};
  info_.samplerate = rate_hz;
  info_.channels = channels;
  info_.format = format.code;
  if (format.container() == SF_FORMAT_FLAC && channels > 8)
    throw Failure("FLAC holds at most 8 channels");
  file_ = open_sound_file(io, SFM_WRITE, info_, this);
  if (!file_) {
    throw Failure(formatted("libsndfile cannot encode %s at %d Hz with %d channels",
                            format.name.c_str(), rate_hz, channels));
  }
  for (const auto& [tag, text] : format.usual_tags) sf_set_string(file_.get(), tag, text.c_str());
  sf_command(file_.get(), SFC_SET_SCALE_INT_FLOAT_WRITE, nullptr, SF_TRUE);
  if (seconds > 0 && (format.code == kMp3Format || format.code == kOpusFormat))
    match_bit_rate(static_cast<double>(format.audio_bytes) * 8 / 1000 / seconds);
}

// libsndfile takes no bit rate. It takes a level of compression, which runs evenly from 0 at the
// codec's highest bit rate to 1 at its lowest.
void Encoder::match_bit_rate(double kbit_s) {
  const auto [most, least] =
      info_.format == kOpusFormat ? std::pair(256 * info_.channels, 6 * info_.channels)
      : info_.samplerate >= 32000 ? std::pair(320, 32)
                                  : std::pair(info_.samplerate >= 16000 ? 160 : 64, 8);
  double level = std::clamp((most - kbit_s) / (most - least), 0.0, 0.999);
  sf_command(file_.get(), SFC_SET_COMPRESSION_LEVEL, &level, sizeof level);
  if (info_.format != kMp3Format) return;

  // LAME records its delay in a header in the first frame, so that players can skip the delay. At a
  // low constant bit rate a frame is too small for that header, and the copy would play late. So a
  // low bit rate is set as an average, which lets the first frame be larger.
  constexpr double kLeastHeaderFrameBytes = 220;
  const double frame_s = (info_.samplerate >= 32000 ? 1152.0 : 576.0) / info_.samplerate;
  enum { kConstant, kAverage, kSetBitRateMode = 0x1305 };  // older libsndfile headers lack these
  int mode = kbit_s * 1000 / 8 * frame_s < kLeastHeaderFrameBytes ? kAverage : kConstant;
  sf_command(file_.get(), kSetBitRateMode, &mode, sizeof mode);
}

// The lossy encoders are given floats, because libsndfile 1.2.0 garbles 16-bit stereo for MP3.
void Encoder::write(std::span<const short> samples) {
  const bool is_ogg = (info_.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_OGG;
  if (!is_ogg && info_.format != kMp3Format) {
    check_written(sf_write_short(file_.get(), samples.data(), std::ssize(samples)), samples.size());
    return;
  }
  const bool reorders = is_ogg && info_.channels < std::ssize(kOggChannelOrders);
  std::vector<float> floats(samples.size());
  for (size_t i = 0; i < samples.size(); ++i) {
    const size_t channel = i % info_.channels;
    const size_t from = reorders ? kOggChannelOrders[info_.channels][channel] - '0' : channel;
    floats[i] = static_cast<float>(samples[i - channel + from]) / 32768;
  }
  check_written(sf_write_float(file_.get(), floats.data(), std::ssize(floats)), floats.size());
}

void Encoder::write(std::span<const double> samples) {
  const int encoding = info_.format & SF_FORMAT_SUBMASK;
  if (encoding == SF_FORMAT_FLOAT || encoding == SF_FORMAT_DOUBLE) {
    check_written(sf_write_double(file_.get(), samples.data(), std::ssize(samples)),
                  samples.size());
    return;
  }
  // libsndfile scales by 2^(n-1) when it reads doubles but by 2^(n-1) - 1 when it writes them,
  // which would change the samples. So it is given 32-bit integers. It truncates those to 16 bits,
  // and adding half a step turns that into rounding. SDS is left out, as its "16 bits" are 21.
  constexpr double kFullScale = 0x1p31;
  const bool is_sds = (info_.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_SDS;
  const double half_step = encoding == SF_FORMAT_PCM_16 && !is_sds ? 0x1p15 : 0;
  std::vector<int> integers(samples.size());
  std::ranges::transform(samples, integers.begin(), [half_step](double sample) {
    const double scaled = std::isnan(sample) ? 0 : sample * kFullScale + half_step;
    return static_cast<int>(std::clamp(scaled, -kFullScale, kFullScale - 1));
  });
  check_written(sf_write_int(file_.get(), integers.data(), std::ssize(integers)), integers.size());
}

void Encoder::check_written(int64_t count, size_t wanted) const {
  if (count < static_cast<int64_t>(wanted)) throw Failure(sf_strerror(file_.get()));
  if ((info_.format & SF_FORMAT_TYPEMASK) == SF_FORMAT_WAV && length_ > G_MAXUINT32)
    throw Failure("WAV holds at most 4 GB; use FLAC");
}

void Encoder::finish() {
  if (const int status = sf_close(file_.release())) throw Failure(sf_error_number(status));
}

}  // namespace scan
