// The masker writes every sample format, and changes nothing but the samples that it mutes.
#include <cstring>
#include <limits>

#include "common/input/samples.h"
#include "mask_test.h"

namespace {

using Bytes = std::vector<std::byte>;

constexpr std::array kSampleFormats{SampleFormat::kS16, SampleFormat::kS24, SampleFormat::kS24In32,
                                    SampleFormat::kS32, SampleFormat::kF32, SampleFormat::kF64};
constexpr int64_t kFrames = 600;
constexpr int64_t kMuteStart = 200;
constexpr int64_t kMuteEnd = 400;
constexpr int64_t kFadeFrames = 24;

struct Case {
  Format format;
  Fill fill;
  int muted_channel;

  [[nodiscard]] size_t offset_of(int64_t frame, int channel) const {
    return frame * format.frame_bytes() + channel * format.sample_bytes();
  }
  [[nodiscard]] bool mutes(int channel) const {
    return muted_channel == kAllChannels || muted_channel == channel;
  }
};

std::vector<Case> all_cases() {
  std::vector<Case> cases;
  for (const SampleFormat sample_format : kSampleFormats) {
    for (const Fill fill : {Fill::kSilence, Fill::kTone}) {
      for (const int channel : {kAllChannels, 1})
        cases.push_back({{.channels = 2, .sample_format = sample_format}, fill, channel});
    }
  }
  return cases;
}

// Applies one mute to the bytes, `piece` bytes at a time.
Bytes with_one_mute(const Case& test, Bytes bytes, size_t piece) {
  Masker masker(test.format, 1s);
  masker.configure({.fill = test.fill}, {.channel = test.muted_channel}, 0);
  masker.mute({.channel = 1, .start = kMuteStart, .end = kMuteEnd, .is_sounding = false},
              [](Samples) { return uint64_t{0}; });
  for (size_t first = 0; first < bytes.size(); first += piece) {
    masker.apply(static_cast<int64_t>(first),
                 std::span(bytes).subspan(first, std::min(piece, bytes.size() - first)));
  }
  return bytes;
}

// As floats, these include NaNs and values far beyond full scale.
Bytes random_bytes(const Format& format, unsigned seed) {
  std::mt19937 random(seed);
  Bytes bytes(kFrames * format.frame_bytes());
  for (std::byte& byte : bytes) byte = static_cast<std::byte>(random());
  return bytes;
}

bool is_same_sample(const Case& test, const Bytes& a, const Bytes& b, size_t offset) {
  return std::memcmp(&a[offset], &b[offset], test.format.sample_bytes()) == 0;
}

template <typename Float>
void expect_no_infinity_survives(SampleFormat sample_format) {
  using Limits = std::numeric_limits<Float>;
  const Case test{{.channels = 2, .sample_format = sample_format}, Fill::kTone, kAllChannels};
  for (const Float value : {Limits::quiet_NaN(), Limits::infinity(), Limits::lowest()}) {
    std::vector<Float> samples(2 * kFrames, value);
    const auto in = std::as_bytes(std::span(samples));
    const Bytes out = with_one_mute(test, {in.begin(), in.end()}, in.size());
    std::memcpy(samples.data(), out.data(), out.size());
    for (int64_t frame = kMuteStart - kFadeFrames; frame < kMuteEnd + kFadeFrames; ++frame)
      EXPECT(std::isfinite(samples[2 * frame]));
  }
}

}  // namespace

TEST(muted_samples_do_not_depend_on_the_input_and_the_others_keep_every_bit) {
  for (const Case& test : all_cases()) {
    for (const size_t piece : {1, 7, 100000}) {
      const Bytes in = random_bytes(test.format, 1);
      const Bytes out = with_one_mute(test, in, piece);
      const Bytes other_out = with_one_mute(test, random_bytes(test.format, 2), in.size());
      for (int64_t frame = 0; frame < kFrames; ++frame) {
        const bool is_muted = frame >= kMuteStart && frame < kMuteEnd;
        const bool is_clear = frame < kMuteStart - kFadeFrames || frame >= kMuteEnd + kFadeFrames;
        for (const int channel : {0, 1}) {
          const size_t offset = test.offset_of(frame, channel);
          if (is_clear || !test.mutes(channel)) {
            EXPECT(is_same_sample(test, out, in, offset));
          } else if (is_muted) {
            EXPECT(is_same_sample(test, out, other_out, offset));
          }
        }
      }
    }
  }
}

TEST(the_fades_and_the_fill_have_the_same_level_in_every_format) {
  const auto masked_level = [](const Case& test) {
    Bytes bytes(kFrames * test.format.frame_bytes());
    for (int64_t frame = 0; frame < kFrames; ++frame)
      write_sample(test.format, -10000, &bytes[test.offset_of(frame, 1)]);
    bytes = with_one_mute(test, bytes, bytes.size());
    std::vector<double> level(kFrames);
    for (int64_t frame = 0; frame < kFrames; ++frame)
      level[frame] = read_sample(test.format, &bytes[test.offset_of(frame, 1)]);
    return level;
  };
  for (const Case& test : all_cases()) {
    const std::vector<double> s16 = masked_level({{.channels = 2}, test.fill, test.muted_channel});
    const std::vector<double> level = masked_level(test);
    for (int64_t frame = 0; frame < kFrames; ++frame) EXPECT_NEAR(level[frame], s16[frame], 0.51);
    if (test.fill == Fill::kSilence) EXPECT_NEAR(level[kMuteStart - 10], -4000, 0.01);
  }
}

TEST(no_nan_or_infinity_survives_in_a_mute_or_a_fade) {
  expect_no_infinity_survives<float>(SampleFormat::kF32);
  expect_no_infinity_survives<double>(SampleFormat::kF64);
}
