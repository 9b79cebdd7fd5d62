// What lines, keypads, rooms and programmes do to keys, and what sounds like a key but is not.
#include <algorithm>

#include "core_test.h"

namespace {

constexpr KeyShape kHeld{.ms = 120, .pause_ms = 150};

// A voice with a wandering pitch, whose harmonics are strongest near two formants.
void add_vowel(Tape& tape, double from_ms, double ms, double pitch_hz, char formants, double dbm0) {
  const double glide = tape.uniform(-0.06, 0.06);
  const auto first = static_cast<size_t>(from_ms * 8);
  const auto count = static_cast<size_t>(ms * 8);
  for (int harmonic = 1; harmonic * pitch_hz < 3400; ++harmonic) {
    const double hz = harmonic * pitch_hz;
    const double distance_hz =
        std::min(std::abs(hz - low_hz(formants)), std::abs(hz - high_hz(formants)));
    const double amplitude = amplitude_of(dbm0) / (1 + distance_hz / 40);
    double phase = tape.uniform(0, kTwoPi);
    for (size_t n = 0; n < count; ++n) {
      const double along = static_cast<double>(n) / static_cast<double>(count);
      phase += kTwoPi * hz * (1 + glide * (along - 0.5)) / 8000;
      tape.samples()[first + n] +=
          amplitude * std::sqrt(std::sin(along * kTwoPi / 2)) * std::sin(phase);
    }
  }
}

}  // namespace

TEST(keys_in_equally_loud_noise_are_heard) {
  const std::string keys = repeated(kAllKeys, 25);
  const Recorder heard =
      hear(Tape().dial(keys, {.ms = 50, .low_dbm0 = -25, .high_dbm0 = -25}).add_noise(-22));
  EXPECT(keys_missed(heard.digits, keys) <= 4);
}

TEST(a_key_held_in_noise_is_one_key) {
  EXPECT_TEXT(hear(Tape().dial(kAllKeys, {.ms = 3000}).add_noise(-15)).digits, kAllKeys);
}

TEST(dial_tone_and_hum_do_not_mask) {
  for (const auto& background : {std::vector{350, 440}, {425}, {50, 150}, {60, 180}}) {
    for (const double offset_percent : {0.0, 1.5}) {
      Tape tape =
          Tape().silence(200).dial(kAllKeys, {60, 60, -35, -35, offset_percent, -offset_percent});
      for (const int hz : background) tape.add_sine(hz, -11);
      EXPECT_TEXT(hear(tape).digits, kAllKeys);
    }
  }
}

TEST(dc_offset_does_not_mask) {
  Tape tape = Tape().silence(50).dial(kAllKeys, {.low_dbm0 = -30, .high_dbm0 = -30});
  for (double& sample : tape.samples()) sample += 0.4 * 32768;
  EXPECT_TEXT(hear(tape).digits, kAllKeys);
}

TEST(heavily_clipped_keys_are_heard) {
  EXPECT_TEXT(hear(Tape().dial(kAllKeys, {120, 80, 9, 9, 0, -2})).digits, kAllKeys);
}

TEST(a_microphone_that_favours_the_high_tone_is_heard) {
  EXPECT_TEXT(
      hear(Tape().dial(kAllKeys, {120, 150, -31, -20, 0.5, -0.4}).add_noise(-38).add_sine(120, -25))
          .digits,
      kAllKeys);
}

TEST(clicks_and_overshoot_at_a_keys_start_do_not_lose_or_double_it) {
  Tape tape = Tape().silence(50).dial(kAllKeys, {100, 150, -23, -17, 0.6, 0.5});
  for (const double onset_ms : tape.onsets_ms()) {
    for (int step = 0; step < 25; ++step)
      tape.scale(onset_ms + step, 1, 1 + 4 * std::exp(-step / 8.0));
    tape.add_noise(-8, onset_ms - 3, 6).add_noise(-12, onset_ms + 112, 4);
  }
  EXPECT_TEXT(hear(tape).digits, kAllKeys);
}

TEST(a_weak_stub_or_an_early_hole_leaves_one_key) {
  for (const auto [stub_ms, gain, hole_ms] :
       {std::array{28.0, 0.4, 15.0}, {40, 0.5, 12}, {22, 1, 38}}) {
    Tape tape = Tape().dial(kAllKeys, {.ms = 180});
    for (const double onset_ms : tape.onsets_ms())
      tape.scale(onset_ms, stub_ms, gain).scale(onset_ms + stub_ms, hole_ms, 0);
    EXPECT_TEXT(hear(tape).digits, kAllKeys);
  }
}

TEST(a_lost_packet_anywhere_in_a_short_key_leaves_one_key) {
  for (int at_ms = 0; at_ms <= 60; at_ms += 5) {
    Tape tape = Tape().dial(kAllKeys, {.ms = 80});
    for (const double onset_ms : tape.onsets_ms()) tape.scale(onset_ms + at_ms, 20, 0);
    EXPECT_TEXT(hear(tape).digits, kAllKeys);
  }
}

TEST(one_tone_fading_for_a_while_does_not_double_the_key) {
  for (const double fade_ms : {15, 40}) {
    Tape tape = Tape().silence(400).add_sine(770, -15, 50, 200);
    tape.add_sine(1336, -15, 50, 50).add_sine(1336, -15, 100 + fade_ms, 150 - fade_ms);
    EXPECT_TEXT(hear(tape).digits, "5");
  }
}

// Low-rate codecs do this. Neither side of the dip is long enough to be a key.
TEST(a_burst_runs_through_a_dip_in_one_tone_while_the_other_sags) {
  Tape tape = Tape().silence(160).add_sine(770, -15, 40, 70).scale(67, 16, 0.62);
  const Excerpt excerpt(tape.add_sine(1633, -15, 40, 27).add_sine(1633, -15, 83, 27));
  PairTrack track(excerpt.audio(), key_of('B'));
  const Burst burst =
      find_burst(track, first_window_from(to_samples(96ms)), to_samples(25ms)).value_or(Burst());
  EXPECT_NEAR(to_ms(burst.start), 40, 3);
  EXPECT_NEAR(to_ms(burst.end), 110, 3);
}

TEST(a_key_whose_level_drifts_keeps_its_length) {
  Tape tape = Tape().tone('7', {.ms = 1000, .low_dbm0 = -10, .high_dbm0 = -10}).silence(100);
  for (int ms = 0; ms < 1000; ++ms) tape.scale(ms, 1, std::pow(0.1, ms / 1000.0));
  const Recorder heard = hear(tape);
  EXPECT_TEXT(heard.digits, "7");
  EXPECT_NEAR(to_ms(heard.releases[0].end), 1000, 4);
}

TEST(a_late_echo_is_no_key_even_after_another_key) {
  EXPECT_TEXT(hear(Tape().dial(kAllKeys, {80, 400, -8, -8}).add_echo(250, -21)).digits, kAllKeys);
  EXPECT_TEXT(hear(Tape().dial(kAllKeys, {60, 120, -8, -8}).add_echo(285, -25)).digits, kAllKeys);
}

TEST(a_weaker_key_is_no_echo_of_a_different_or_long_past_one) {
  const KeyShape weak{.low_dbm0 = -35, .high_dbm0 = -35};
  EXPECT_TEXT(hear(Tape().dial("1").dial("2", weak).silence(400).dial("1", weak)).digits, "121");
}

TEST(room_tails_do_not_double_keys) {
  for (unsigned seed = 1; seed <= 6; ++seed) {
    EXPECT_TEXT(hear(Tape(8000, seed).dial("1155990#D*", kHeld).add_room(300, -6)).digits,
                "1155990#D*");
  }
}

TEST(fast_clipped_flat_radio_dialling_is_heard) {
  const Tape tape =
      Tape().silence(100).dial("1646347904", {22, 16, 3, -3, -1.2, -1.2}).add_noise(-28);
  EXPECT_TEXT(hear(tape, with({.min_duration = 15ms, .min_pause = 12ms})).digits, "1646347904");
}

TEST(short_cues_under_louder_bass_heavy_music_are_heard) {
  Tape tape = Tape().silence(300).dial("A21DD12A", {45, 30, -19, -19}).silence(100);
  for (const double hz : {55, 82, 110, 165}) tape.add_sine(hz, -16);
  for (const double hz : {220, 330, 440, 554, 1109, 1760}) tape.add_sine(hz, -28);
  EXPECT_TEXT(hear(tape.add_noise(-28)).digits, "A21DD12A");
}

TEST(lone_keys_among_chords_as_loud_are_heard_and_the_chords_are_not) {
  const auto with_chords = [](Tape tape) {
    for (int ms = 0; ms + 500 < tape.length_ms(); ms += 400) {
      for (int note = 0; note < 3; ++note) {
        const double hz = 220 * std::exp2(std::floor(tape.uniform(0, 15)) / 12);
        for (int harmonic = 1; harmonic <= 5; ++harmonic)
          tape.add_sine(hz * harmonic, -27 - 30 * std::log10(harmonic), ms + 30 * note, 400);
      }
    }
    return tape.add_noise(-50);
  };
  const Tape keys = Tape().silence(500).dial(repeated(kAllKeys, 4), {80, 1600, -25, -25});
  EXPECT(keys_missed(hear(with_chords(keys)).digits, repeated(kAllKeys, 4)) <= 4);
  EXPECT_TEXT(hear(with_chords(Tape().silence(100000))).digits, "");
}

TEST(a_key_whose_tones_switch_some_ms_apart_is_heard) {
  for (const double skew_ms : {-10, -5, 5, 10}) {
    for (const char key : kAllKeys) {
      Tape tape = Tape().silence(300).add_sine(low_hz(key), -15, 100, 60);
      tape.add_sine(high_hz(key), -15, 100 + skew_ms, 60).add_noise(-35);
      EXPECT_TEXT(hear(tape).digits, std::string(1, key));
    }
  }
}

TEST(an_edge_says_how_far_apart_the_tones_switch) {
  for (const double skew_ms : {0, 3, 6}) {
    Tape tape = Tape().silence(160).add_sine(770, -15, 40, 80);
    const Excerpt excerpt(tape.add_sine(1336, -21, 40 + skew_ms, 80 - skew_ms));
    PairTrack track(excerpt.audio(), key_of('5'));
    const Samples pause = to_samples(25ms);
    const Burst burst =
        find_burst(track, first_window_from(to_samples(80ms)), pause).value_or(Burst());
    EXPECT_NEAR(measure_rise(track, burst, pause).skew_ms, skew_ms, 0.7);
    EXPECT_NEAR(measure_fall(track, burst, pause).skew_ms, 0, 0.7);
  }
}

TEST(a_key_that_follows_notes_just_off_its_tones_is_heard) {
  for (const char key : kAllKeys) {
    Tape tape = Tape().silence(50).tone(key, {300, 0, -15, -15, 3.6, -3.6}).silence(30);
    EXPECT_TEXT(hear(tape.tone(key, {.ms = 50}).silence(50)).digits, std::string(1, key));
  }
}

TEST(keys_over_a_voice_are_heard) {
  Tape tape = Tape().silence(200).dial(kAllKeys, {.ms = 80, .pause_ms = 80}).silence(400);
  for (int ms = 0; ms + 300 < tape.length_ms(); ms += 300)
    add_vowel(tape, ms, 300, tape.uniform(100, 260), '5', -24);
  EXPECT_TEXT(hear(tape).digits, kAllKeys);
}

TEST(a_run_of_keys_carries_doubtful_ones) {
  const std::string keys = repeated(kAllKeys, 6);
  const auto missed_with = [&keys](double pause_ms) {
    return keys_missed(hear(Tape().dial(keys, {50, pause_ms, -25, -25}).add_noise(-18)).digits,
                       keys);
  };
  EXPECT(missed_with(60) + 20 < missed_with(3100));
}

TEST(sound_above_4_khz_neither_masks_nor_fakes) {
  for (const double hz : {4500, 6800, 9000, 15000, 22700}) {
    EXPECT_TEXT(
        hear(Tape(48000).dial(kAllKeys, {.low_dbm0 = -30, .high_dbm0 = -30}).add_sine(hz, -3))
            .digits,
        kAllKeys);
  }
  for (const int rate_hz : {16000, 44100, 48000}) {
    for (const char key : kAllKeys) {
      Tape images = Tape(rate_hz).silence(200).add_sine(8000 - low_hz(key), -4, 50, 100);
      EXPECT_TEXT(hear(images.add_sine(8000 - high_hz(key), -4, 50, 100)).digits, "");
    }
  }
}

TEST(mirror_images_that_the_pre_detector_sees_are_not_keys) {
  for (const char key : kAllKeys) {
    Tape images = Tape().silence(200).add_sine(4000 - low_hz(key), -6, 50, 100);
    EXPECT_TEXT(hear(images.add_sine(4000 - high_hz(key), -6, 50, 100)).digits, "");
  }
}

TEST(one_tone_or_two_keys_at_once_is_no_key) {
  for (const char key : kAllKeys) {
    for (const double extra_hz : kNominalHz) {
      if (extra_hz == low_hz(key) || extra_hz == high_hz(key)) {
        EXPECT_TEXT(hear(Tape().silence(300).add_sine(extra_hz, -10, 50, 200)).digits, "");
      } else {
        EXPECT_TEXT(
            hear(Tape().silence(50).tone(key, {.ms = 200}).add_sine(extra_hz, -15, 50)).digits, "");
      }
    }
  }
}

TEST(a_tone_that_joins_a_held_key_is_no_second_key) {
  EXPECT_TEXT(hear(Tape().tone('1', {.ms = 400}).add_sine(852, -15, 150, 150)).digits, "1");
}

TEST(call_progress_tones_are_no_keys) {
  for (const auto& tones :
       {std::vector{480, 620}, {440, 480}, {1400, 2060, 2450, 2600}, {1100}, {2130, 2750}}) {
    Tape tape = Tape().silence(700);
    for (const int hz : tones) tape.add_sine(hz, -10, 100, 500);
    EXPECT_TEXT(hear(tape).digits, "");
  }
}

TEST(steady_vowels_with_two_strong_harmonics_are_no_keys) {
  for (int pitch_hz = 105; pitch_hz < 330; ++pitch_hz) {
    for (const char key : kAllKeys) {
      const long low = std::lround(low_hz(key) / pitch_hz);
      const long high = std::lround(high_hz(key) / pitch_hz);
      const auto is_near = [&](long harmonic, double hz) {
        return std::abs(static_cast<double>(harmonic * pitch_hz) / hz - 1) < 0.025;
      };
      if (!is_near(low, low_hz(key)) || !is_near(high, high_hz(key))) continue;
      Tape tape = Tape(8000, pitch_hz).silence(220);
      for (long harmonic = 1; harmonic * pitch_hz < 3400; ++harmonic) {
        tape.add_sine(static_cast<double>(harmonic * pitch_hz),
                      harmonic == low || harmonic == high ? -15 : -31, 20, 160);
      }
      EXPECT_TEXT(hear(tape).digits, "");
    }
  }
}

TEST(a_note_and_its_octave_are_no_key) {
  for (const double note_hz : {682, 754, 834}) {
    Tape tape = Tape().silence(400).add_sine(note_hz, -15, 50, 250);
    EXPECT_TEXT(hear(tape.add_sine(2 * note_hz, -15, 50, 250)).digits, "");
  }
  EXPECT_TEXT(hear(Tape().dial("26C", {40, 60, -15, -15, -1.8, 1.8})).digits, "26C");
}

TEST(gliding_vowels_with_formants_on_a_key_are_no_keys) {
  Tape tape = Tape().silence(60000);
  for (int vowel = 0; vowel < 240; ++vowel)
    add_vowel(tape, vowel * 250, 200, tape.uniform(100, 400), kAllKeys[vowel % 16], -12);
  EXPECT_TEXT(hear(tape).digits, "");
}

TEST(noise_is_no_key) { EXPECT_TEXT(hear(Tape().silence(120000).add_noise(-15)).digits, ""); }
