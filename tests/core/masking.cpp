// What the mutes and the masker take out, and what they leave.
#include "mask_test.h"

TEST(pairs_that_would_be_refused_are_hidden_too) {
  expect_hidden(apart());
  expect_hidden(apart({15, 900, -18, -18}));
  expect_hidden(apart({100, 900, -38, -18}));
  expect_hidden(apart({100, 900, -18, -38}));
  expect_hidden(apart({100, 900, -18, -18, 3, -3}));
  expect_hidden(apart({100, 900, -44, -44}));
}

TEST(hiss_that_was_examined_just_before_a_key_does_not_hide_it) {
  expect_hidden(Tape().silence(200).dial(repeated(kAllKeys, 60), {20, 700, -18, -18}));
}

TEST(fades_tails_and_echoes_are_hidden) {
  Tape faded = apart();
  for (const double onset_ms : faded.onsets_ms()) {
    for (int ms = 0; ms < 30; ++ms)
      faded.scale(onset_ms + ms, 1, ms / 30.0).scale(onset_ms + 99 - ms, 1, ms / 30.0);
  }
  expect_hidden(faded);
  expect_hidden(apart().add_room(400, -6));
  expect_hidden(apart().add_echo(250, -25));
  expect_hidden(apart({400, 900, -18, -18}).add_echo(250, -25));
}

// As a codec that has lost a packet can end a key.
TEST(a_burst_that_ends_a_key_is_hidden_though_it_is_louder) {
  Tape tape = apart();
  for (const double onset_ms : tape.onsets_ms()) tape.add_sine(2600, -8, onset_ms + 100, 45);
  expect_hidden(tape);
}

TEST(a_clean_key_costs_at_most_50_ms_more_than_its_length) {
  EXPECT_NEAR(mask(apart().add_noise(kHissDbm0)).changed_ms() / kAllKeys.size(), 125, 25);
}

TEST(the_fades_do_not_click) {
  const std::vector<int16_t> gain = mask(apart()).gain;
  EXPECT(std::ranges::min(gain) == 0);
  for (size_t n = 1; n < gain.size(); ++n) EXPECT(std::abs(gain[n] - gain[n - 1]) <= 50);
}

TEST(fragments_lone_tones_and_long_tails_are_hidden) {
  for (const double ms : {5, 8, 12}) expect_hidden(apart({ms, 900, -18, -18}));
  expect_hidden(apart({100, 900, -58, -18}));
  expect_hidden(apart({100, 900, -18, -48}));
  expect_hidden(apart({100, 1900, -18, -18}).add_room(800, 0));
}

TEST(clipped_keys_with_one_weak_tone_are_hidden) {
  const double half = amplitude_of(-24);
  for (const double weak_dbm0 : {-33, -40}) {
    expect_hidden(clipped(apart({100, 900, -18, weak_dbm0}), -half, half));
    expect_hidden(clipped(apart({100, 900, weak_dbm0, -18}), -half, half));
  }
  expect_hidden(clipped(apart({100, 900, -18, -33}), -half / 2, half / 2));
}

TEST(a_lopsided_key_that_starts_in_the_tail_of_the_key_before_is_hidden) {
  Tape tape = Tape().silence(200);
  for (const char key : std::string_view("789C*0#D")) {
    // A key that sounds for 100 ms and then dies away by 24 dB over 120 ms.
    const double tail_from_ms = tape.length_ms() + 100;
    tape.tone('1', {220, 0, -18, -18});
    for (int ms = 0; ms < 120; ++ms) tape.scale(tail_from_ms + ms, 1, std::pow(10, -ms / 100.0));
    tape.tone(key, {400, 0, -18, -48}).silence(900);
  }
  expect_hidden(tape);
}

// A clipped beep can have a faint peak near a column, and then looks like a lopsided key. Up to a
// third of such beeps are muted, because a leaked key is worse than a lost beep.
TEST(most_clipped_beeps_on_a_row_are_not_taken_for_a_key) {
  for (const double hz : {697, 770, 852, 941}) {
    int muted = 0;
    for (unsigned seed = 0; seed < 50; ++seed) {
      Tape tape = Tape(8000, seed).silence(1500).add_sine(hz, -18, 1000, 300);
      const double half = amplitude_of(-24);
      muted += mask(clipped(tape, -half, half).add_noise(kHissDbm0)).changed_ms() > 0 ? 1 : 0;
    }
    EXPECT(muted <= 24);
  }
}

// MP3 leaves a copy of the key, about 35 dB down, in the 40 ms before its onset.
TEST(a_faint_pre_echo_is_hidden) {
  Tape tape = apart();
  for (size_t index = 0; index < kAllKeys.size(); ++index) {
    const double from_ms = tape.onsets_ms()[index] - 40;
    tape.add_sine(low_hz(kAllKeys[index]), -55, from_ms, 40);
    tape.add_sine(high_hz(kAllKeys[index]), -55, from_ms, 40);
  }
  const MaskResult result = mask(tape.add_noise(-68), 300ms);
  for (const double onset_ms : tape.onsets_ms())
    EXPECT_EQUAL(result.gain[static_cast<size_t>(8 * (onset_ms - 40))], 0);
}

// GSM makes a key waver, and can end it with a pause and then a thump below the telephone band.
TEST(what_a_codec_leaves_after_an_unsteady_key_is_hidden) {
  Tape tape = apart();
  for (const double onset_ms : tape.onsets_ms()) {
    for (int ms = 0; ms < 100; ms += 5) tape.scale(onset_ms + ms, 5, tape.uniform(0.8, 1.2));
    tape.add_sine(100, -25, onset_ms + 125, 20);
  }
  expect_hidden(tape);
}

TEST(a_codecs_ringing_is_hidden_even_if_the_audio_before_the_key_was_lost) {
  for (const char key : kAllKeys) {
    Tape sound = Tape().tone(key, kApart).silence(300);
    const std::vector<int16_t> pcm = sound.add_noise(-30, kApart.ms, 60).pcm();
    Masking masking(MaskSettings().lookahead);
    Detector detector({}, {.report_mutes = true}, masking);
    const std::vector<int16_t> before = Tape().silence(200).add_noise(kHissDbm0).pcm();
    push(detector, before);
    detector.push_loss(kLongestLoss);
    push(detector, pcm);
    detector.finish();

    std::vector<int16_t> output = pcm;
    masking.masker.apply(2 * (std::ssize(before) + kLongestLoss),
                         std::as_writable_bytes(std::span(output)));
    EXPECT(std::ranges::count(output, 0) == std::ssize(output));
  }
}

TEST(a_voice_that_follows_a_key_is_not_taken_for_its_tail) {
  Tape tape = apart();
  for (const double onset_ms : tape.onsets_ms()) {
    const double pitch_hz = tape.uniform(100, 250);
    for (int harmonic = 1; harmonic < 14; ++harmonic)
      tape.add_sine(harmonic * pitch_hz, -22 - 1.5 * harmonic, onset_ms + 130, 400);
  }
  EXPECT(mask(tape.add_noise(kHissDbm0)).changed_ms() / kAllKeys.size() < 200);
}

// Between two dropouts, hiss starts and stops as sharply as a key, and is now and then a suspect.
TEST(hiss_that_is_taken_for_a_key_is_not_muted_for_as_long_as_it_lasts) {
  Tape tape = Tape().silence(200).dial(repeated(kAllKeys, 20), {100, 1400, -18, -18});
  tape.add_noise(-28);
  for (const double onset_ms : tape.onsets_ms()) {
    for (int dropout = 0; dropout < 3; ++dropout)
      tape.scale(onset_ms + tape.uniform(-100, 190), tape.uniform(20, 60), 0);
  }
  const std::vector<int16_t> gain = mask(tape).gain;
  for (const double onset_ms : tape.onsets_ms())
    EXPECT_EQUAL(gain[static_cast<size_t>(8 * (onset_ms + 1000))], kFullGain);
}

TEST(noise_and_other_tones_are_left_alone) {
  Tape tape = Tape().silence(30000);
  double start_ms = 0;
  for (const double hz : {425, 620, 1000, 1100, 1400, 1800, 2100})
    tape.add_sine(hz, -15, start_ms += 1000, 300);
  const std::vector<int16_t> gain = mask(tape.add_noise(-45).add_noise(-20, 10000)).gain;
  EXPECT_EQUAL(std::ranges::min(gain), kFullGain);
}

TEST(every_key_that_is_reported_is_masked_as_far_back_as_the_lookahead_reaches) {
  const Tape tape = Tape().dial(repeated(kAllKeys, 4), {300, 300, -25, -25}).add_noise(-18);
  const MaskResult far = mask(tape, 1s);
  EXPECT(far.presses.size() > 50);
  for (const KeyEvent& press : far.presses) {
    for (Samples n = press.onset; n < press.end; ++n) EXPECT(far.gain[n] == 0);
  }
  const MaskResult near = mask(tape, 40ms);
  for (const KeyEvent& press : near.presses) EXPECT(near.gain[press.end - 1] == 0);
}
