#include "common/input/samples.h"

#include <algorithm>
#include <cmath>
#include <limits>

namespace dtmf {
namespace {

// One step of an S16 sample, in steps of an S24 and of an S32 sample.
constexpr double kS24StepsPerS16Step = 1 << 8;
constexpr double kS32StepsPerS16Step = 1 << 16;

uint16_t in_native_order(const Format& format, uint16_t sample) {
  return format.is_byte_swapped ? std::rotl(sample, 8) : sample;
}

double finite_or_zero(double value) { return std::isfinite(value) ? value : 0; }

// Rounds and clips to a signed integer of `bits` bits.
int32_t quantise(double value, int bits) {
  const auto full_scale = static_cast<double>(int64_t{1} << (bits - 1));
  return static_cast<int32_t>(std::lrint(std::clamp(value, -full_scale, full_scale - 1)));
}

template <typename Stored>
void store_unaligned(Stored value, std::byte* bytes) {
  std::memcpy(bytes, &value, sizeof value);
}

void store_packed_s24(int32_t value, std::byte* bytes) {
  constexpr int kFirstByte = std::endian::native == std::endian::little ? 0 : 1;
  std::memcpy(bytes, reinterpret_cast<const std::byte*>(&value) + kFirstByte,
              bytes_per_sample(SampleFormat::kS24));
}

}  // namespace

double read_sample(const Format& format, const std::byte* bytes) {
  switch (format.sample_format) {
    case SampleFormat::kS16:
      return static_cast<int16_t>(in_native_order(format, load_unaligned<uint16_t>(bytes)));
    case SampleFormat::kS24:
      return load_as_s32<SampleFormat::kS24>(bytes) / kS32StepsPerS16Step;
    case SampleFormat::kS24In32:
      return load_as_s32<SampleFormat::kS24In32>(bytes) / kS32StepsPerS16Step;
    case SampleFormat::kS32:
      return load_as_s32<SampleFormat::kS32>(bytes) / kS32StepsPerS16Step;
    case SampleFormat::kF32:
      return finite_or_zero(load_unaligned<float>(bytes) * kS16FullScale);
    case SampleFormat::kF64:
      break;
  }
  return finite_or_zero(load_unaligned<double>(bytes) * kS16FullScale);
}

void write_sample(const Format& format, double value, std::byte* bytes) {
  constexpr double kLargestFloat = std::numeric_limits<float>::max();
  switch (format.sample_format) {
    case SampleFormat::kS16:
      store_unaligned(in_native_order(format, static_cast<uint16_t>(quantise(value, 16))), bytes);
      break;
    case SampleFormat::kS24:
      store_packed_s24(quantise(value * kS24StepsPerS16Step, 24), bytes);
      break;
    case SampleFormat::kS24In32:
      store_unaligned(quantise(value * kS24StepsPerS16Step, 24), bytes);
      break;
    case SampleFormat::kS32:
      store_unaligned(quantise(value * kS32StepsPerS16Step, 32), bytes);
      break;
    case SampleFormat::kF32:
      store_unaligned(
          static_cast<float>(std::clamp(value / kS16FullScale, -kLargestFloat, kLargestFloat)),
          bytes);
      break;
    case SampleFormat::kF64:
      store_unaligned(value / kS16FullScale, bytes);
      break;
  }
}

}  // namespace dtmf
