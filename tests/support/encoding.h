// Turns synthesised samples into the bytes of a GStreamer sample format. It shares no code with the
// plugin's own conversion, so a mistake there fails the tests.
#pragma once

#include <gst/audio/audio.h>

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <span>
#include <vector>

namespace support {

// The formats that only `any-format` allows.
inline constexpr std::array kWideFormats{GST_AUDIO_NE(S24), GST_AUDIO_NE(S24_32), GST_AUDIO_NE(S32),
                                         GST_AUDIO_NE(F32), GST_AUDIO_NE(F64)};
inline constexpr std::array kFloatFormats{GST_AUDIO_NE(F32), GST_AUDIO_NE(F64)};

// Samples are on the S16 scale, as a Tape's are.
constexpr double kFullScale = 32768;

inline const GstAudioFormatInfo& format_info(const char* sample_format) {
  return *gst_audio_format_get_info(gst_audio_format_from_string(sample_format));
}

inline size_t sample_bytes(const char* sample_format) {
  return format_info(sample_format).width / 8;
}

// Float formats keep any value. Integer formats round and clip, and store NaN as 0.
inline std::vector<std::byte> encode(std::span<const double> samples, const char* sample_format) {
  const GstAudioFormatInfo& info = format_info(sample_format);
  const size_t size = sample_bytes(sample_format);
  const double integer_scale = std::ldexp(1, info.depth - 1);
  std::vector<std::byte> bytes(samples.size() * size);
  for (size_t index = 0; index < samples.size(); ++index) {
    const double value = samples[index] / kFullScale;
    std::byte* const stored = &bytes[index * size];
    if (info.format == GST_AUDIO_FORMAT_F64) {
      std::memcpy(stored, &value, size);
    } else if (info.format == GST_AUDIO_FORMAT_F32) {
      const auto narrowed = static_cast<float>(value);
      std::memcpy(stored, &narrowed, size);
    } else if (!std::isnan(value)) {
      const int64_t integer =
          std::llround(std::clamp(value * integer_scale, -integer_scale, integer_scale - 1));
      for (size_t byte = 0; byte < size; ++byte) {
        stored[info.endianness == G_LITTLE_ENDIAN ? byte : size - 1 - byte] =
            static_cast<std::byte>(integer >> (8 * byte));
      }
    }
  }
  return bytes;
}

}  // namespace support
