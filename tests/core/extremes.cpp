// The largest, longest and oddest input, and what it costs in memory.
#include <stdexcept>

#include "core_test.h"

namespace {

bool is_refused(const Format& format) {
  Recorder recorder;
  try {
    const Detector detector(format, {}, recorder);
  } catch (const std::invalid_argument&) {
    return true;
  }
  return false;
}

}  // namespace

TEST(formats_out_of_range_are_refused) {
  EXPECT(is_refused({.rate_hz = 7999}) && is_refused({.rate_hz = 192001}));
  EXPECT(is_refused({.channels = 0}) && is_refused({.channels = 65}));
  EXPECT(!is_refused({.rate_hz = 192000, .channels = 64}));
}

TEST(the_lowest_sample_and_full_scale_square_waves_are_no_keys) {
  for (const int rate_hz : {8000, 44100, 192000}) {
    std::vector<int16_t> pcm(rate_hz / 4, -32768);
    EXPECT_TEXT(hear(pcm, {.rate_hz = rate_hz}).digits, "");
    for (const int hz : {100, 233, 697, 1209, 4000}) {
      for (size_t n = 0; n < pcm.size(); ++n)
        pcm[n] = n * 2 * hz / rate_hz % 2 == 0 ? 32767 : -32768;
      EXPECT_TEXT(hear(pcm, {.rate_hz = rate_hz}).digits, "");
    }
  }
}

TEST(a_buzzer_of_any_pitch_is_no_key) {
  constexpr int kRateHz = 44100;
  for (size_t hz = 90; hz < 600; ++hz) {
    Tape tape = Tape(kRateHz).silence(400);
    for (size_t n = kRateHz / 10; n < kRateHz * 3 / 10; ++n)
      tape.samples()[n] = n * 2 * hz / kRateHz % 2 == 0 ? 8000 : -8000;
    EXPECT_TEXT(std::to_string(hz) + hear(tape).digits, std::to_string(hz));
  }
}

TEST(each_of_64_channels_at_192_khz_has_its_own_key) {
  std::vector<Tape> channels;
  std::string expected;
  for (int channel = 0; channel < 64; ++channel) {
    expected += kAllKeys[channel % 16];
    channels.push_back(Tape(192000, channel).tone(expected.back()));
  }
  Settings settings;
  settings.merge_channels = false;
  std::string by_channel(64, ' ');
  for (const KeyEvent& press : hear(interleave(channels), {192000, 64}, settings).presses) {
    by_channel.at(press.channel) = press.key.digit();
  }
  EXPECT_TEXT(by_channel, expected);
}

TEST(a_key_held_for_an_hour_is_one_key) {
  const std::vector<int16_t> second = Tape().tone('0', {.ms = 1000}).pcm();  // whole cycles
  Recorder heard;
  Detector detector({}, {}, heard);
  for (int i = 0; i < 3600; ++i) push(detector, second);
  detector.finish();
  EXPECT_TEXT(heard.digits, "0");
  EXPECT_NEAR(heard.releases[0].end - heard.releases[0].onset, to_samples(1h), 16);
  EXPECT_NEAR(heard.releases[0].tones.low.level_dbm0, -15, 0.1);
}

TEST(onsets_are_right_after_2_to_the_32_samples) {
  for (const int rate_hz : {8000, 44100, 191999}) {
    Recorder heard;
    Detector detector({.rate_hz = rate_hz}, {}, heard);
    const int64_t seconds = (int64_t{1} << 32) / kAnalysisRateHz;  // a little short of it
    detector.push_hole(seconds * rate_hz);
    const Tape tape = Tape(rate_hz).dial(kAllKeys);
    push(detector, tape.pcm());
    EXPECT_TEXT(heard.digits, kAllKeys);
    EXPECT(heard.presses.front().onset < int64_t{1} << 32 &&
           heard.presses.back().onset > int64_t{1} << 32);
    for (size_t i = 0; i < kAllKeys.size(); ++i) {
      EXPECT_NEAR(to_ms(heard.presses[i].onset - seconds * kAnalysisRateHz), tape.onsets_ms()[i],
                  2);
    }
  }
}

TEST(a_hole_is_the_same_as_pushing_zeros) {
  for (const int rate_hz : {8000, 22050}) {
    for (const double hole_ms : {15, 100, 333, 2500}) {
      Settings settings = with({.min_pause = 400ms});
      settings.sequence_timeout = 1s;
      const Tape before = Tape(rate_hz).dial("1").tone('2');
      const std::vector<int16_t> zeros = Tape(rate_hz).silence(hole_ms).pcm();
      const auto log_with = [&](bool as_hole) {
        Recorder heard;
        Detector detector({.rate_hz = rate_hz}, settings, heard);
        push(detector, before.pcm());
        as_hole ? detector.push_hole(std::ssize(zeros)) : push(detector, zeros);
        push(detector, Tape(rate_hz).dial("23").pcm());
        detector.finish();
        return heard.log;
      };
      EXPECT_TEXT(log_with(true), log_with(false));
    }
  }
}
