// Each ITU-T Q.24 limit, and each setting, from both sides: all 16 keys at random phase and
// alignment.
#include "core_test.h"

namespace {

const std::string& keys() {
  static const std::string all = repeated(kAllKeys, 4);
  return all;
}

std::string heard(const KeyShape& shape, const Limits& limits = {}, int rate_hz = 8000) {
  static unsigned seed = 0;
  return hear(Tape(rate_hz, ++seed).dial(keys(), shape), with(limits)).digits;
}

constexpr std::array<std::array<int, 2>, 8> kSigns{
    {{1, 0}, {-1, 0}, {0, 1}, {0, -1}, {1, 1}, {-1, -1}, {1, -1}, {-1, 1}}};

}  // namespace

TEST(q24_duration_40_ms_is_accepted_and_25_refused) {
  EXPECT_TEXT(heard({.ms = 40, .pause_ms = 30}), keys());
  EXPECT_TEXT(heard({.ms = 25}), "");
}

TEST(q24_frequency_1_8_percent_is_accepted_and_3_refused) {
  for (const auto [low, high] : kSigns) {
    for (const double ms : {40, 120}) {
      EXPECT_TEXT(
          heard({.ms = ms, .low_offset_percent = 1.8 * low, .high_offset_percent = 1.8 * high}),
          keys());
      EXPECT_TEXT(
          heard({.ms = ms, .low_offset_percent = 3.0 * low, .high_offset_percent = 3.0 * high}),
          "");
    }
  }
}

TEST(q24_twist_10_db_is_accepted_either_way_and_13_refused) {
  EXPECT_TEXT(heard({.ms = 40, .low_dbm0 = -12, .high_dbm0 = -22}), keys());
  EXPECT_TEXT(heard({.ms = 40, .low_dbm0 = -22, .high_dbm0 = -12}), keys());
  EXPECT_TEXT(heard({.low_dbm0 = -12, .high_dbm0 = -25}), "");
  EXPECT_TEXT(heard({.low_dbm0 = -25, .high_dbm0 = -12}), "");
}

TEST(q24_limits_hold_all_at_once) {
  for (const auto [low, high] : kSigns) {
    for (const double twist_db : {-10, 10}) {
      EXPECT_TEXT(heard({40, 30, -22 + twist_db / 2, -22 - twist_db / 2, 1.8 * low, 1.8 * high}),
                  keys());
    }
  }
}

TEST(q24_interruption_of_20_ms_is_bridged_and_a_pause_of_30_is_not) {
  for (const double break_ms : {5, 10, 20, 30}) {
    Tape tape;
    std::string expected;
    for (const char key : keys()) {
      tape.dial({&key, 1}, {.ms = 80 + break_ms}).scale(tape.onsets_ms().back() + 40, break_ms, 0);
      expected.append(break_ms < 30 ? 1 : 2, key);
    }
    EXPECT_TEXT(hear(tape).digits, expected);
  }
}

TEST(q24_echo_10_db_down_within_20_ms_is_tolerated) {
  for (const double delay_ms : {1.0, 6.3, 12.7, 20.0}) {
    EXPECT_TEXT(hear(Tape().dial(keys(), {.ms = 40}).add_echo(delay_ms, -10)).digits, keys());
  }
}

TEST(q24_levels_from_minus_29_to_plus_1_dbm0_operate) {
  for (int dbm0 = -29; dbm0 <= 1; dbm0 += 3) {
    EXPECT_TEXT(heard({.ms = 40, .low_dbm0 = 1.0 * dbm0, .high_dbm0 = 1.0 * dbm0}), keys());
  }
}

TEST(q24_level_of_minus_55_dbm0_is_refused_and_minus_44_heard) {
  EXPECT_TEXT(heard({.low_dbm0 = -44, .high_dbm0 = -44}), keys());
  EXPECT_TEXT(heard({.low_dbm0 = -55, .high_dbm0 = -55}), "");
}

TEST(q24_limits_hold_at_every_rate) {
  for (const int rate_hz : {8001, 11025, 16000, 22050, 32000, 44100, 48000, 96000, 192000}) {
    EXPECT_TEXT(heard({40, 30, -15, -15, 1.8, -1.8}, {}, rate_hz), keys());
    EXPECT_TEXT(heard({.ms = 25, .pause_ms = 30}, {}, rate_hz), "");
    EXPECT_TEXT(heard({.ms = 40, .pause_ms = 30, .low_offset_percent = 3}, {}, rate_hz), "");
  }
}

TEST(min_level_moves_the_limit) {
  const Limits line{.min_level_dbm0 = -29};
  EXPECT_TEXT(heard({.low_dbm0 = -28.7, .high_dbm0 = -28.7}, line), keys());
  EXPECT_TEXT(heard({.low_dbm0 = -29.3, .high_dbm0 = -28.7}, line), "");
  EXPECT_TEXT(heard({.low_dbm0 = -28.7, .high_dbm0 = -29.3}, line), "");
  EXPECT_TEXT(heard({.low_dbm0 = -60, .high_dbm0 = -60}, {.min_level_dbm0 = -65}), keys());
}

TEST(each_twist_limit_moves_alone) {
  const Limits limits{.max_low_twist_db = 18, .max_high_twist_db = 4};
  EXPECT_TEXT(heard({.low_dbm0 = -10, .high_dbm0 = -27.5}, limits), keys());
  EXPECT_TEXT(heard({.low_dbm0 = -10, .high_dbm0 = -28.5}, limits), "");
  EXPECT_TEXT(heard({.low_dbm0 = -20, .high_dbm0 = -16.5}, limits), keys());
  EXPECT_TEXT(heard({.low_dbm0 = -20, .high_dbm0 = -15.5}, limits), "");
}

TEST(frequency_tolerance_moves_the_limit) {
  EXPECT_TEXT(heard({.high_offset_percent = 0.8}, {.frequency_tolerance_percent = 1}), keys());
  EXPECT_TEXT(heard({.high_offset_percent = 1.2}, {.frequency_tolerance_percent = 1}), "");
  EXPECT_TEXT(heard({.low_offset_percent = -3.5, .high_offset_percent = 3.5},
                    {.frequency_tolerance_percent = 4}),
              keys());
}

TEST(min_duration_moves_the_limit_even_beyond_the_history) {
  EXPECT_TEXT(heard({.ms = 84}, {.min_duration = 80ms}), keys());
  EXPECT_TEXT(heard({.ms = 76}, {.min_duration = 80ms}), "");
  EXPECT_TEXT(heard({.ms = 504}, {.min_duration = 500ms}), keys());
  EXPECT_TEXT(heard({.ms = 496}, {.min_duration = 500ms}), "");
  const Limits fast{.min_duration = 15ms, .min_pause = 12ms};
  EXPECT_TEXT(heard({.ms = 20, .pause_ms = 20}, fast), keys());
  EXPECT_TEXT(heard({.ms = 10}, fast), "");
}

TEST(min_pause_moves_the_limit) {
  for (const double pause_ms : {10, 60, 400}) {
    const Limits limits{.min_pause = std::chrono::milliseconds(static_cast<int>(pause_ms))};
    EXPECT_TEXT(hear(Tape().tone('5').silence(pause_ms + 4).tone('5'), with(limits)).digits, "55");
    EXPECT_TEXT(hear(Tape().tone('5').silence(pause_ms - 4).tone('5'), with(limits)).digits, "5");
  }
}

TEST(different_keys_need_no_pause_between_them) {
  for (const char before : kAllKeys) {
    for (const char after : kAllKeys) {
      if (before == after) continue;
      const Recorder keys_heard =
          hear(Tape().silence(30).tone(before, {.ms = 200}).tone(after, {.ms = 80}));
      EXPECT_TEXT(keys_heard.digits, std::string({before, after}));
      EXPECT(keys_heard.releases[0].end <= keys_heard.releases[1].onset);
    }
  }
}

TEST(a_key_is_reported_within_45_ms_and_measured_closely) {
  for (const int rate_hz : {8000, 44100}) {
    Tape tape(rate_hz);
    std::vector<KeyShape> shapes;
    for (const char key : keys()) {
      shapes.push_back({tape.uniform(40, 400), 50, tape.uniform(-20, -14), tape.uniform(-20, -14),
                        tape.uniform(-1, 1), tape.uniform(-1, 1)});
      tape.dial({&key, 1}, shapes.back());
    }
    const std::vector<int16_t> pcm = tape.add_noise(-45).pcm();
    Recorder recorder;
    Detector detector({.rate_hz = rate_hz}, {}, recorder);
    size_t pushed = 0;
    for (size_t i = 0; i < shapes.size(); ++i) {
      const auto deadline = static_cast<size_t>((tape.onsets_ms()[i] + 45) * rate_hz / 1000);
      push(detector, std::span(pcm).subspan(pushed, deadline - pushed));
      pushed = deadline;
      EXPECT_EQUAL(recorder.presses.size(), i + 1);
    }
    push(detector, std::span(pcm).subspan(pushed));
    EXPECT_EQUAL(recorder.releases.size(), shapes.size());
    for (size_t i = 0; i < shapes.size(); ++i) {
      const KeyEvent& event = recorder.releases[i];
      EXPECT_NEAR(to_ms(event.onset), tape.onsets_ms()[i], 2);
      EXPECT_NEAR(to_ms(event.end - event.onset), shapes[i].ms, 3);
      EXPECT_NEAR(event.tones.low.level_dbm0, shapes[i].low_dbm0, 0.3);
      EXPECT_NEAR(event.tones.high.level_dbm0, shapes[i].high_dbm0, 0.3);
      EXPECT_NEAR(event.tones.low.frequency_hz,
                  low_hz(keys()[i]) * (1 + shapes[i].low_offset_percent / 100), 1);
      EXPECT_NEAR(event.tones.high.frequency_hz,
                  high_hz(keys()[i]) * (1 + shapes[i].high_offset_percent / 100), 1);
    }
  }
}
