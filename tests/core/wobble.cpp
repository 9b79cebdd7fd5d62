// Keys whose level or phase does not hold, and keys that are held for long.
#include "core_test.h"

namespace {

constexpr KeyShape kLongHeld{.ms = 600, .pause_ms = 200, .low_dbm0 = -18, .high_dbm0 = -18};

template <typename GainDb>
Tape with_gain(Tape tape, GainDb gain_db_at_ms) {
  for (size_t n = 0; n < tape.samples().size(); ++n)
    tape.samples()[n] *= std::pow(10, gain_db_at_ms(static_cast<double>(n) / 8) / 20);
  return tape.add_noise(-55);
}

void expect_each_whole(const Tape& tape, double ms, double tolerance_ms) {
  const Recorder heard = hear(tape);
  EXPECT_TEXT(heard.digits, kAllKeys);
  for (const KeyEvent& key : heard.releases)
    EXPECT_NEAR(to_ms(key.end - key.onset), ms, tolerance_ms);
}

}  // namespace

TEST(pumping_gain_does_not_double_a_key) {
  for (const double hz : {2, 5, 8}) {
    EXPECT_TEXT(
        hear(with_gain(Tape().dial(kAllKeys, kLongHeld),
                       [hz](double ms) { return 8 * std::sin(kTwoPi * hz * ms / 1000) - 8; }))
            .digits,
        kAllKeys);
  }
}

TEST(a_key_that_is_ducked_for_a_while_is_one_whole_key) {
  for (const double ducked_ms : {30, 100, 250}) {
    Tape tape = Tape().dial(kAllKeys, kLongHeld);
    for (const double onset_ms : tape.onsets_ms()) tape.scale(onset_ms + 150, ducked_ms, 0.25);
    expect_each_whole(tape.add_noise(-55), kLongHeld.ms, 6);
  }
}

TEST(a_key_that_is_turned_down_and_stays_there_keeps_its_length) {
  Tape tape = Tape().dial(kAllKeys, {.ms = 1000});
  for (const double onset_ms : tape.onsets_ms()) tape.scale(onset_ms + 100, 900, 0.316);
  expect_each_whole(tape.add_noise(-55), 1000, 4);
}

TEST(a_deep_slow_fade_is_no_pause) {
  Tape tape = Tape().dial(kAllKeys, kLongHeld);
  for (const double onset_ms : tape.onsets_ms()) {
    for (int ms = -60; ms < 60; ++ms) tape.scale(onset_ms + 300 + ms, 1, std::abs(ms) / 60.0);
  }
  expect_each_whole(tape.add_noise(-45), kLongHeld.ms, 6);
}

TEST(true_repeats_stay_two_keys) {
  std::string twice;
  for (const char key : kAllKeys) twice.append(2, key);
  EXPECT_TEXT(hear(Tape().dial(twice, {60, 40, -18, -18}).add_noise(-22)).digits, twice);
  EXPECT_TEXT(hear(Tape().dial(twice, {1000, 30, -18, -18}).add_noise(-45)).digits, twice);
  EXPECT_TEXT(hear(Tape().dial(twice, {120, 100}).add_room(250, -10)).digits, twice);
  EXPECT_TEXT(hear(Tape().dial(twice, {300, 200}).add_echo(243, -20)).digits, twice);
}

TEST(holding_a_key_longer_never_makes_it_less_likely_to_be_heard) {
  const std::string keys = repeated(kAllKeys, 4);
  for (const auto [snr_db, offset_percent] : {std::array{-5.0, 0.0}, {0, 0}, {3, 0.7}, {8, 1.5}}) {
    size_t most = 0;
    for (const double ms : {40, 60, 100, 160, 400, 1000, 5000}) {
      Tape tape =
          Tape().silence(200).dial(keys, {ms, 1600, -25, -25, offset_percent, offset_percent});
      const size_t count = hear(tape.add_noise(-22 - snr_db)).digits.size();
      EXPECT(count + 2 >= most && count <= keys.size());  // two, for the luck of the noise
      most = std::max(most, count);
    }
    EXPECT_NEAR(most, keys.size(), snr_db < 0 ? 1 : 0);
  }
}

TEST(a_jump_of_phase_anywhere_in_a_short_key_does_not_lose_it) {
  for (int at_ms = 5; at_ms < 50; at_ms += 4) {
    Tape tape = Tape().silence(50).dial(kAllKeys, {.ms = 50});
    for (const double onset_ms : tape.onsets_ms()) tape.scale(onset_ms + at_ms, 55.0 - at_ms, -1);
    EXPECT_TEXT(hear(tape.add_noise(-50)).digits, kAllKeys);
  }
}

// Not 770 Hz, which that moves to 750, outside the tolerance.
TEST(oscillators_that_restart_with_each_packet_are_heard) {
  constexpr std::string_view kKeys = "123A789C*0#D";
  Tape tape = Tape().silence(50).dial(kKeys, {.ms = 200, .pause_ms = 100});
  for (const double onset_ms : tape.onsets_ms()) {
    const auto onset = static_cast<size_t>(std::lround(onset_ms * 8));
    for (size_t n = 160; n < 1600; ++n) tape.samples()[onset + n] = tape.samples()[onset + n % 160];
  }
  EXPECT_TEXT(hear(tape.add_noise(-55)).digits, kKeys);
}

// As after a codec has lost a packet. Both are never at half their level for min-duration.
TEST(tones_that_wander_apart_are_one_key) {
  for (const char key : kAllKeys) {
    const auto wandering = [](double hz, double turn) {
      return with_gain(Tape().silence(300).add_sine(hz, -18, 100, 100),
                       [turn](double ms) { return 7 * std::sin(kTwoPi * (ms / 55 + turn)); });
    };
    Tape tape = wandering(low_hz(key), 0);
    Tape high = wandering(high_hz(key), 0.3);
    std::ranges::transform(tape.samples(), high.samples(), tape.samples().begin(), std::plus());
    EXPECT_TEXT(hear(tape).digits, std::string(1, key));
  }
}

TEST(clicks_are_not_near_misses) {
  Tape tape = Tape().silence(20000);
  for (int click = 1; click < 100; ++click) {
    for (int mode = 0; mode < 3; ++mode)
      tape.add_sine(tape.uniform(600, 1800), -12, click * 200, 60);
    for (int ms = 0; ms < 60; ++ms) tape.scale(click * 200 + ms, 1, std::exp(-ms / 4.0));
  }
  EXPECT_EQUAL(explain(tape.add_noise(-50)).near_misses.size(), 0);
}

TEST(quiet_twisted_keys_in_hiss_are_all_near_misses) {
  const Recorder heard =
      explain(Tape().silence(100).dial(kAllKeys, {120, 200, -52, -38, 0.5, -0.4}).add_noise(-58));
  std::string nearest;
  for (const KeyEvent& miss : heard.near_misses) nearest += miss.key.digit();
  EXPECT_TEXT(nearest, kAllKeys);
}

TEST(a_radios_brief_flat_keys_are_all_near_misses) {
  const Recorder heard =
      explain(Tape().silence(100).dial(kAllKeys, {22, 22, -8, -8, -1.2, -1.2}).add_noise(-40));
  std::string nearest;
  for (const KeyEvent& miss : heard.near_misses) nearest += miss.key.digit();
  EXPECT_TEXT(nearest, kAllKeys);
}
