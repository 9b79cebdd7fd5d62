// The sample formats that `any-format` adds, and float audio that is not within full scale. Rig
// checks on every push that the two detectors pass the buffer on untouched.
#include <algorithm>
#include <limits>

#include "element_test.h"
#include "encoding.h"

namespace {

constexpr double kNan = std::numeric_limits<double>::quiet_NaN();
constexpr double kInfinity = std::numeric_limits<double>::infinity();
constexpr double kLargestFloat = std::numeric_limits<float>::max() * kFullScale;
constexpr std::array kWildSamples{kNan, kInfinity, -kInfinity, kLargestFloat, -100 * kFullScale};

// A prime, so that buffers end inside frames and inside samples.
constexpr size_t kAwkwardBufferBytes = 331;

struct Playback {
  std::string digits;
  std::string log;
  std::vector<std::byte> audio;  // only the mask's is kept
};

Playback play_through(const char* factory, const AudioFormat& format,
                      std::span<const std::byte> bytes, const std::string& properties = "",
                      size_t buffer_bytes = kAwkwardBufferBytes) {
  Rig rig("any-format=true " + properties, format, factory);
  for (size_t at = 0; at < bytes.size(); at += buffer_bytes) {
    const auto part = bytes.subspan(at, std::min(buffer_bytes, bytes.size() - at));
    EXPECT_EQUAL(rig.push(new_buffer(part, at == 0 ? 0 : GST_CLOCK_TIME_NONE)), GST_FLOW_OK);
  }
  rig.send_eos();
  EXPECT_TEXT(rig.complaints, "");
  // Where dtmf-masked comes among the other messages depends on the size of the buffers.
  std::stable_partition(rig.messages.begin(), rig.messages.end(),
                        [](const Message& message) { return message.name() != kMasked; });
  return {rig.digits(), rig.log(), rig.take_bytes()};
}

Playback play_tape(const char* factory, const char* sample_format, Tape tape) {
  return play_through(factory, {tape.rate_hz(), 1, sample_format},
                      encode(tape.samples(), sample_format));
}

bool has_only_zero_bytes(std::span<const std::byte> bytes) {
  return std::ranges::all_of(bytes, [](std::byte byte) { return byte == std::byte{}; });
}

// The bytes of mono audio at 8 kHz between two times.
std::span<const std::byte> bytes_between(const std::vector<std::byte>& audio,
                                         const char* sample_format, size_t from_ms,
                                         size_t until_ms) {
  const size_t bytes_per_ms = 8 * sample_bytes(sample_format);
  EXPECT(until_ms * bytes_per_ms <= audio.size());
  return std::span(audio).subspan(from_ms * bytes_per_ms, (until_ms - from_ms) * bytes_per_ms);
}

}  // namespace

TEST(every_format_gives_exactly_the_messages_of_s16) {
  for (AudioFormat format : {AudioFormat{}, {.rate_hz = 44100, .channels = 3}}) {
    std::vector channels(format.channels, Tape(format.rate_hz).silence(300).dial("7"));
    channels.back().dial("1#").dial("3", {.ms = 24}).signal("1000/200,0/300").add_noise(-45);
    const std::vector<int16_t> pcm = interleave(channels);
    const std::vector<double> samples(pcm.begin(), pcm.end());
    for (const char* factory : {kDetector, kMask, kTone}) {
      const bool is_tone = std::string_view(factory) == kTone;
      const char* properties =
          is_tone ? "tones=a=1000/100" : "post-rejected=true sequence-timeout=200000000";
      format.sample_format = GST_AUDIO_NE(S16);
      const Playback expected = play_through(factory, format, bytes_of(pcm), properties);
      EXPECT(is_tone ? !expected.log.empty() : expected.digits == "71#");
      for (const char* sample_format : kWideFormats) {
        format.sample_format = sample_format;
        EXPECT_TEXT(play_through(factory, format, encode(samples, sample_format), properties).log,
                    expected.log);
      }
    }
  }
}

TEST(keys_that_reach_full_scale_do_not_wrap_around_in_any_format) {
  Tape tape = Tape().dial("159D", {.low_dbm0 = -2.5, .high_dbm0 = -2.5});
  EXPECT(std::ranges::max(tape.samples()) > kFullScale);
  for (const char* sample_format : kWideFormats)
    EXPECT_TEXT(play_tape(kDetector, sample_format, tape).digits, "159D");
}

TEST(the_spare_byte_of_s24_32_is_ignored) {
  std::vector<std::byte> bytes = encode(Tape().dial("42").samples(), GST_AUDIO_NE(S24_32));
  for (size_t at = G_BYTE_ORDER == G_LITTLE_ENDIAN ? 3 : 0; at < bytes.size(); at += 4)
    bytes[at] = static_cast<std::byte>(at * 37);
  EXPECT_TEXT(play_through(kDetector, {.sample_format = GST_AUDIO_NE(S24_32)}, bytes).digits, "42");
}

TEST(a_change_of_format_ends_the_key_and_the_stream_goes_on) {
  Rig rig("any-format=true");
  rig.play(Tape().tone('1').pcm());
  for (const char* sample_format : kWideFormats) {
    EXPECT(rig.send_caps({.sample_format = sample_format}));
    EXPECT_EQUAL(rig.named(kRelease).size(), rig.digits().size());
    rig.push(new_buffer(encode(Tape().tone('2').samples(), sample_format)));
  }
  rig.send_eos();
  EXPECT_TEXT(rig.digits(), "122222");
  EXPECT_NEAR(rig.named(kPress).back().ms("timestamp"), 300, 2);
}

TEST(a_gap_buffer_counts_as_the_same_time_in_every_format) {
  for (const char* sample_format : kWideFormats) {
    Rig rig("any-format=true", {.sample_format = sample_format});
    rig.push(flagged(new_buffer(encode(Tape().silence(500).samples(), sample_format), 0),
                     GST_BUFFER_FLAG_GAP));
    rig.push(new_buffer(encode(Tape().dial("5").samples(), sample_format)));
    EXPECT_NEAR(rig.named(kPress).at(0).ms("timestamp"), 500, 2);
  }
}

TEST(the_mask_silences_a_key_and_keeps_every_other_bit_in_every_format) {
  // The noise is not rounded to 16 bits, so a trip through S16 would show.
  Tape tape = Tape().silence(300).tone('5', {.ms = 100}).silence(600).add_noise(-50);
  for (const char* format : kWideFormats) {
    const std::vector<std::byte> input = encode(tape.samples(), format);
    const std::vector<std::byte> output = play_tape(kMask, format, tape).audio;
    EXPECT_EQUAL(output.size(), input.size());
    EXPECT(std::ranges::equal(bytes_between(output, format, 0, 250),
                              bytes_between(input, format, 0, 250)));
    EXPECT(has_only_zero_bytes(bytes_between(output, format, 300, 400)));
    EXPECT(std::ranges::equal(bytes_between(output, format, 600, 1000),
                              bytes_between(input, format, 600, 1000)));
  }
}

TEST(float_keys_far_over_full_scale_are_detected_once_each) {
  for (const char* sample_format : kFloatFormats) {
    for (const int rate_hz : {8000, 48000}) {
      for (const double dbm0 : {0, 6, 12, 24, 40, 75}) {
        const Tape tape = Tape(rate_hz).dial(kAllKeys, {50, 50, dbm0 - 3, dbm0 + 3});
        EXPECT_TEXT(play_tape(kDetector, sample_format, tape).digits, kAllKeys);
      }
    }
  }
}

TEST(float_keys_far_over_full_scale_are_masked) {
  for (const char* sample_format : kFloatFormats) {
    for (const double dbm0 : {6, 24, 75}) {
      const Tape tape = Tape().silence(200).tone('8', {80, 0, dbm0, dbm0 - 8}).silence(200);
      EXPECT(has_only_zero_bytes(play_tape(kMask, sample_format, tape).audio));
    }
  }
}

TEST(one_wild_sample_inside_a_key_neither_splits_it_nor_lets_it_through_the_mask) {
  for (const char* sample_format : kFloatFormats) {
    for (const double wild : kWildSamples) {
      Tape tape = Tape().silence(100).tone('6', {.ms = 120}).silence(200);
      tape.samples().at(160 * 8) = wild;
      const Playback masked = play_tape(kMask, sample_format, tape);
      EXPECT_TEXT(masked.digits, "6");
      EXPECT(has_only_zero_bytes(masked.audio));
    }
  }
}

TEST(a_run_of_wild_samples_is_no_key_and_leaves_the_next_key_at_its_true_level) {
  for (const char* sample_format : kFloatFormats) {
    for (const double wild : kWildSamples) {
      Tape tape = Tape().silence(310).dial("9", {.low_dbm0 = -30, .high_dbm0 = -30});
      for (size_t index = 0; index < 300 * 8; ++index)
        tape.samples()[index] = wild * tape.uniform(-1, 1);
      Rig rig("any-format=true", {.sample_format = sample_format});
      rig.push(new_buffer(encode(tape.samples(), sample_format), 0));
      rig.send_eos();
      EXPECT_TEXT(rig.digits(), "9");
      EXPECT_NEAR(rig.named(kRelease).at(0).real("low-level"), -30, 1);
    }
  }
}

TEST(the_mask_passes_wild_samples_on_where_there_is_no_key) {
  for (const char* sample_format : kFloatFormats) {
    Tape tape = Tape().silence(600).add_noise(-30);
    for (size_t index = 0; index < kWildSamples.size(); ++index)
      tape.samples().at(500 + index * 800) = kWildSamples.at(index);
    EXPECT(play_tape(kMask, sample_format, tape).audio == encode(tape.samples(), sample_format));
  }
}

TEST(an_overload_on_one_channel_changes_nothing_on_another_however_the_audio_is_cut) {
  Tape loud = Tape().dial("12", {.low_dbm0 = 30, .high_dbm0 = 30}).silence(100);
  Tape quiet = Tape().dial("34", {.low_dbm0 = -35, .high_dbm0 = -35}).silence(200);
  std::vector<double> frames;
  for (size_t index = 0; index < loud.samples().size(); ++index)
    frames.insert(frames.end(), {loud.samples()[index], quiet.samples().at(index)});
  const AudioFormat stereo{8000, 2, GST_AUDIO_NE(F32)};
  const std::vector<std::byte> bytes = encode(frames, stereo.sample_format);

  EXPECT_TEXT(play_through(kDetector, stereo, bytes, "channel=1").digits, "34");
  const Playback whole = play_through(kDetector, stereo, bytes, "", bytes.size());
  EXPECT_EQUAL(whole.digits.size(), 4);
  for (const size_t buffer_bytes : {5, 64, 1280})
    EXPECT_TEXT(play_through(kDetector, stereo, bytes, "", buffer_bytes).log, whole.log);
}
