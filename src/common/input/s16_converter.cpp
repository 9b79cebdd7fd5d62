#include "common/input/s16_converter.h"

#include <algorithm>
#include <cmath>

#include "common/input/samples.h"

namespace dtmf {
namespace {

// The loops in this file avoid branches and library calls, so that the compiler vectorises them.

// Keeps the top 16 bits, rounded to the nearest. Rounding needs one more bit, so the sample is
// first cut to 17 bits. The largest samples round up past INT16_MAX, and are clipped to it.
template <SampleFormat kFormat>
void convert_integers(const std::byte* samples, std::span<int16_t> output) {
  for (size_t index = 0; index < output.size(); ++index) {
    const int32_t top_17_bits =
        load_as_s32<kFormat>(samples + index * bytes_per_sample(kFormat)) >> 15;
    output[index] = static_cast<int16_t>(std::min((top_17_bits + 1) >> 1, INT16_MAX));
  }
}

// Converts a sample in the range -1 to 1 to the nearest S16 value.
int16_t float_to_s16(float sample) {
  const float scaled = sample * static_cast<float>(kS16FullScale);
  const auto rounded = static_cast<int32_t>(scaled + std::copysign(0.5F, scaled));
  return static_cast<int16_t>(std::min(rounded, INT16_MAX));
}

// NaN fails the comparison, so it counts as outside.
template <typename Float>
bool are_all_within_full_scale(const std::byte* samples, size_t count) {
  int outside_count = 0;
  for (size_t index = 0; index < count; ++index) {
    const auto sample = load_unaligned<Float>(samples + index * sizeof(Float));
    outside_count += std::abs(sample) <= 1 ? 0 : 1;
  }
  return outside_count == 0;
}

}  // namespace

S16Converter::S16Converter(const Format& format)
    : sample_format_(format.sample_format), limiters_(format.channels, Limiter(format)) {}

void S16Converter::convert(const std::byte* frames, std::span<int16_t> output) {
  switch (sample_format_) {
    case SampleFormat::kS16:
      break;
    case SampleFormat::kS24:
      return convert_integers<SampleFormat::kS24>(frames, output);
    case SampleFormat::kS24In32:
      return convert_integers<SampleFormat::kS24In32>(frames, output);
    case SampleFormat::kS32:
      return convert_integers<SampleFormat::kS32>(frames, output);
    case SampleFormat::kF32:
      return convert_floats<float>(frames, output);
    case SampleFormat::kF64:
      return convert_floats<double>(frames, output);
  }
}

template <typename Float>
void S16Converter::convert_floats(const std::byte* frames, std::span<int16_t> output) {
  const auto sample_at = [frames](size_t index) {
    return load_unaligned<Float>(frames + index * sizeof(Float));
  };
  // Nearly all audio is within full scale. Idle limiters would not change it, so they are skipped.
  if (std::ranges::all_of(limiters_, &Limiter::is_idle) &&
      are_all_within_full_scale<Float>(frames, output.size())) {
    for (size_t index = 0; index < output.size(); ++index)
      output[index] = float_to_s16(static_cast<float>(sample_at(index)));
    return;
  }
  for (size_t index = 0; index < output.size();) {
    for (Limiter& limiter : limiters_) {
      output[index] = float_to_s16(limiter.limit(sample_at(index)));
      ++index;
    }
  }
}

void S16Converter::pass_silence(int64_t frames) {
  for (Limiter& limiter : limiters_) limiter.pass_quiet_samples(frames);
}

void S16Converter::reset() { std::ranges::for_each(limiters_, &Limiter::reset); }

}  // namespace dtmf
