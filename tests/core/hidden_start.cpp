// Keys whose onset cannot be seen, and what must not be taken for one.
#include "core_test.h"

namespace {

constexpr KeyShape kLong{.ms = 400, .pause_ms = 1600, .low_dbm0 = -20, .high_dbm0 = -20};

Tape under_noise_at_first(std::string_view keys, const KeyShape& shape, double hidden_ms) {
  Tape tape = Tape().silence(200).dial(keys, shape);
  for (const double onset_ms : tape.onsets_ms())
    tape.add_noise(-2, onset_ms - 100, 100 + hidden_ms);
  return tape.add_noise(-50);
}

}  // namespace

TEST(a_key_that_starts_under_loud_noise_is_heard_once_it_clears) {
  for (const double hidden_ms : {60, 150, 340}) {
    const Tape tape = under_noise_at_first(kAllKeys, kLong, hidden_ms);
    const Recorder heard = hear(tape);
    EXPECT_TEXT(heard.digits, kAllKeys);
    for (size_t key = 0; key < heard.releases.size(); ++key) {
      const double onset_ms = tape.onsets_ms()[key];
      // Anywhere in the noise, which begins 100 ms before the key.
      const double late_ms = to_ms(heard.releases[key].onset) - onset_ms;
      EXPECT(late_ms > -100 && late_ms < hidden_ms + 20);
      EXPECT_NEAR(to_ms(heard.releases[key].end), onset_ms + kLong.ms, 3);
      // A key that is heard through the noise, with little of it clear, is measured in the noise.
      const bool is_in_noise = hidden_ms > 300 && late_ms < hidden_ms - 20;
      EXPECT_NEAR(heard.releases[key].tones.low.level_dbm0, kLong.low_dbm0, is_in_noise ? 6 : 1);
    }
  }
}

TEST(a_key_whose_second_tone_comes_late_is_heard) {
  for (const char key : kAllKeys) {
    for (const auto [first_hz, second_hz] :
         {std::array{low_hz(key), high_hz(key)}, {high_hz(key), low_hz(key)}}) {
      const Recorder heard = hear(
          Tape().silence(600).add_sine(first_hz, -15, 50, 400).add_sine(second_hz, -15, 300, 150));
      EXPECT_TEXT(heard.digits, std::string(1, key));
      EXPECT_NEAR(to_ms(heard.presses[0].onset), 308, 10);
    }
  }
}

TEST(a_key_that_fades_in_is_heard) {
  Tape tape = Tape().dial(kAllKeys, kLong);
  for (const double onset_ms : tape.onsets_ms()) {
    for (int ms = 0; ms < 300; ++ms) tape.scale(onset_ms + ms, 1, ms / 300.0);
  }
  EXPECT_TEXT(hear(tape.add_noise(-50)).digits, kAllKeys);
}

TEST(the_limits_hold_for_a_key_with_a_hidden_start) {
  const auto digits = [](const KeyShape& shape, const Limits& limits = {}) {
    return hear(under_noise_at_first(kAllKeys, shape, 200), with(limits)).digits;
  };
  EXPECT_TEXT(digits({400, 1600, -20, -20, 1.5, -1.5}), kAllKeys);
  EXPECT_TEXT(digits({400, 1600, -20, -20, 3, 0}), "");
  EXPECT_TEXT(digits({400, 1600, -20, -26}), kAllKeys);
  EXPECT_TEXT(digits({400, 1600, -20, -26}, {.max_low_twist_db = 4}), "");
  EXPECT_TEXT(digits(kLong, {.min_level_dbm0 = -19}), "");
  EXPECT_TEXT(digits(kLong, {.min_duration = 150ms}), kAllKeys);
  EXPECT_TEXT(digits(kLong, {.min_duration = 450ms}), "");
}

TEST(what_is_left_of_a_key_is_no_second_key_however_long_it_lasts) {
  Tape tape = Tape().dial(kAllKeys, {3000, 500, -10, -10});
  for (const double onset_ms : tape.onsets_ms()) {
    tape.scale(onset_ms + 100, 2910, 0.3);
    tape.add_noise(-12, onset_ms + 1000, 200);
  }
  EXPECT_TEXT(hear(tape).digits, kAllKeys);
}

TEST(a_held_chord_is_no_key_until_its_third_tone_stops) {
  const auto digits = [](double third_ms) {
    return hear(Tape().tone('1', {.ms = 1000}).add_sine(852, -17, 0, third_ms)).digits;
  };
  EXPECT_TEXT(digits(1000), "");
  EXPECT_TEXT(digits(600), "1");
}

TEST(two_notes_that_swell_and_fade_are_no_key) {
  for (const double low_note_hz : {698.5, 784.0, 932.3}) {
    for (const double high_note_hz : {1318.5, 1480.0, 1661.2}) {
      Tape tape = Tape().silence(3000);
      for (const double hz : {low_note_hz, high_note_hz})
        tape.add_sine(hz, -15).add_sine(2 * hz, -25);
      tape.add_sine(523.3, -24);
      for (int ms = 0; ms < 3000; ++ms) tape.scale(ms, 1, 1 - std::abs(ms - 1500) / 1500.0);
      EXPECT_TEXT(hear(tape).digits, "");
    }
  }
}

TEST(a_sequence_waits_for_a_lone_pair_that_may_yet_be_a_key) {
  // So far off nominal, it is not certain until it stops, long after the timeout.
  Tape tape = Tape().dial("1").tone('2', {1000, 0, -25, -25, 1.7, 1.7}).silence(1000);
  tape.add_noise(-2, 100, 150);
  const Recorder heard = hear(tape, with_sequences(500ms));
  EXPECT_EQUAL(heard.sequences.size(), 1);
  EXPECT_TEXT(heard.sequences[0].digits, "12");
}

TEST(a_key_heard_late_is_not_a_near_miss_too) {
  const Recorder heard = explain(under_noise_at_first(kAllKeys, kLong, 60));
  EXPECT_TEXT(heard.digits, kAllKeys);
  EXPECT_EQUAL(heard.near_misses.size(), 0);
}
