// The stages between the bank and the tracker, and each of the six validity tests, alone.
#include "keys/classifier/validity.h"

#include "core_test.h"
#include "keys/classifier/digit_decoder.h"

namespace {

TonePair at_levels(float low_dbm0, float high_dbm0) {
  return {{.level_dbm0 = low_dbm0}, {.level_dbm0 = high_dbm0}};
}

// A key from 60 to 120 ms, in a tape that ends at 160.
Tape one_key(char digit, const KeyShape& shape = {}) {
  return Tape().silence(60).tone(digit, shape).silence(40);
}

struct Examined {
  Examined(const Tape& tape, char digit)
      : excerpt(tape),
        track(excerpt.audio(), key_of(digit)),
        burst(find_burst(track, first_window_from(to_samples(75ms)), to_samples(25ms))
                  .value_or(Burst())) {
    EXPECT(burst.duration() > 0);
    tones = measure_pair(track, burst.inner);
    spectral = analyse_spectrum(excerpt.audio(), track.key(), burst, tones);
  }

  [[nodiscard]] bool is_only_key() const {
    return dtmf::is_only_key(track, burst, tones, spectral.rival_filters, {});
  }

  Excerpt excerpt;
  PairTrack track;
  Burst burst;
  TonePair tones;
  SpectralContext spectral;
};

std::string pre_detected(const Tape& tape) {
  ChannelInput input(Format{});
  Blocks blocks;
  PreDetector pre_detector;
  std::string digits;
  for (const int16_t& sample : tape.pcm()) {
    Block block = blocks.next();
    input.append(reinterpret_cast<const std::byte*>(&sample), 1, best_kernels());
    blocks.catch_up(input.history(), best_kernels());
    if (blocks.next() == block) continue;
    const PreDetection found =
        pre_detector.scan(block, blocks.next(), blocks, {}, PreDetectorLimits(Limits()), nullptr);
    if (found.key) digits += found.key->digit();
  }
  return digits;
}

}  // namespace

TEST(the_pre_detector_finds_a_key_and_not_one_tone) {
  const std::string digits = pre_detected(Tape().silence(50).tone('8', {.ms = 2000}));
  EXPECT(!digits.empty());
  EXPECT_TEXT(digits, std::string(digits.size(), '8'));
  EXPECT_TEXT(pre_detected(Tape().silence(500).add_sine(852, -10, 100)), "");
}

TEST(a_burst_has_the_edges_of_its_tones) {
  const Examined key(one_key('6'), '6');
  EXPECT(key.burst.has_ended);
  EXPECT_NEAR(to_ms(key.burst.onset), 60, 1);
  EXPECT_NEAR(to_ms(key.burst.end), 120, 1);
}

TEST(measurement_finds_frequency_and_level_off_centre) {
  const Examined key(
      one_key(
          'D',
          {.low_dbm0 = -20, .high_dbm0 = -14, .low_offset_percent = -2, .high_offset_percent = 2}),
      'D');
  EXPECT_NEAR(key.tones.low.frequency_hz, 941 * 0.98, 0.3);
  EXPECT_NEAR(key.tones.high.frequency_hz, 1633 * 1.02, 0.3);
  EXPECT_NEAR(key.tones.low.level_dbm0, -20, 0.15);
  EXPECT_NEAR(key.tones.high.level_dbm0, -14, 0.15);
  EXPECT(key.tones.low.steadiness_db > 30);
}

TEST(magnitude_needs_both_tones_above_the_minimum) {
  const Limits limits{.min_level_dbm0 = -29};
  EXPECT(magnitude_is_enough(at_levels(-28.9F, -28.9F), limits));
  EXPECT(!magnitude_is_enough(at_levels(-29.1F, -20), limits));
  EXPECT(!magnitude_is_enough(at_levels(-20, -29.1F), limits));
}

TEST(twist_has_a_limit_each_way) {
  const Limits limits{.max_low_twist_db = 8, .max_high_twist_db = 4};
  EXPECT(twist_is_within(at_levels(-10, -17.9F), limits));
  EXPECT(!twist_is_within(at_levels(-10, -18.1F), limits));
  EXPECT(twist_is_within(at_levels(-13.9F, -10), limits));
  EXPECT(!twist_is_within(at_levels(-14.1F, -10), limits));
}

TEST(frequency_offset_is_limited_for_each_tone) {
  EXPECT(frequency_offset_is_within({{.offset_percent = 2.3F}, {.offset_percent = 2.3F}}, {}));
  EXPECT(!frequency_offset_is_within({{.offset_percent = 2.5F}, {}}, {}));
  EXPECT(!frequency_offset_is_within({{}, {.offset_percent = 2.5F}}, {}));
}

TEST(total_energy_counts_what_arrives_with_the_tones_and_not_what_was_there) {
  const KeyShape weak{.low_dbm0 = -30, .high_dbm0 = -30};
  EXPECT(total_energy_is_accounted_for(Examined(one_key('5', weak), '5').spectral));
  EXPECT(total_energy_is_accounted_for(
      Examined(one_key('5', weak).add_sine(2500, -10), '5').spectral));
  EXPECT(!total_energy_is_accounted_for(
      Examined(one_key('5', weak).add_sine(2500, -10, 60, 60), '5').spectral));
  // Wind and rumble are no interference.
  EXPECT(total_energy_is_accounted_for(
      Examined(one_key('5', weak).add_sine(300, -10, 60, 60), '5').spectral));
}

TEST(second_harmonic_refuses_a_pair_only_when_both_tones_have_one) {
  Tape tape = one_key('3');
  EXPECT(second_harmonic_is_weak(Examined(tape, '3').spectral));
  tape.add_sine(2 * 1477, -17, 60, 60);
  EXPECT(second_harmonic_is_weak(Examined(tape, '3').spectral));
  tape.add_sine(2 * 697, -17, 60, 60);
  EXPECT(!second_harmonic_is_weak(Examined(tape, '3').spectral));
}

TEST(a_harmonic_series_is_found_in_a_vowel_and_not_in_noise) {
  constexpr double kPitchHz = 941.0 / 7;  // whose ninth harmonic is 1210 Hz
  Tape vowel = one_key('*');
  for (int harmonic = 1; harmonic < 25; ++harmonic) {
    if (harmonic != 7 && harmonic != 9) vowel.add_sine(harmonic * kPitchHz, -32, 60, 60);
  }
  EXPECT(!harmonic_series_is_absent(Examined(vowel, '*').spectral));
  EXPECT(Examined(one_key('*').add_noise(-15), '*').spectral.harmonic_series < 0.4);
}

TEST(the_digit_decoder_wants_one_tone_from_each_group) {
  EXPECT(Examined(one_key('1'), '1').is_only_key());
  EXPECT(!Examined(one_key('1').add_sine(770, -15, 60, 60), '1').is_only_key());
  EXPECT(!Examined(one_key('1').add_sine(1477, -18, 60, 60), '1').is_only_key());
  EXPECT(Examined(one_key('1').add_sine(1477, -27, 60, 60), '1').is_only_key());

  // A tone that was there before is background, unless it is a key still held.
  const Tape over_a_tone = one_key('1').add_sine(1477, -15);
  EXPECT(Examined(over_a_tone, '1').is_only_key());
  const Examined key(over_a_tone, '1');
  EXPECT(borrows_a_tone(key_of('1'), key.burst, key.spectral.rival_filters,
                        {.key = key_of('3'), .end = key.burst.end}));
}

TEST(the_digit_decoder_wants_the_pair_to_last) {
  EXPECT(lasts_long_enough(Examined(one_key('1', {.ms = 35}), '1').burst, {}));
  EXPECT(!lasts_long_enough(Examined(one_key('1', {.ms = 29}), '1').burst, {}));
}
