// Whole numbers: what a keypad's earlier keys do for its later ones, and the confidence of a run.
#include <algorithm>

#include "core_test.h"
#include "keys/classifier/pair_features.h"

namespace {

constexpr std::string_view kNumber = "415263789055";
constexpr KeyShape kByHand{.ms = 120,
                           .pause_ms = 350,
                           .low_dbm0 = -19,
                           .high_dbm0 = -17,
                           .low_offset_percent = 0.5,
                           .high_offset_percent = -0.4};

Tape number(unsigned seed, const KeyShape& shape = kByHand) {
  return Tape(8000, seed).silence(400).dial(kNumber, shape);
}

float confidence_in(const Tape& tape) {
  const Recorder heard = hear(tape, with_sequences(3s));
  EXPECT_EQUAL(heard.sequences.size(), 1);
  return heard.sequences[0].event.confidence;
}

template <typename Spoil>
int whole_numbers_of_20(Spoil spoil, const Limits& limits = {}) {
  int count = 0;
  for (unsigned seed = 0; seed < 20; ++seed) {
    Tape tape = number(seed);
    spoil(tape);
    count += hear(tape, with(limits)).digits == kNumber ? 1 : 0;
  }
  return count;
}

}  // namespace

TEST(a_better_feature_never_lowers_a_score) {
  Tape dice;
  for (const Weights weights : {kTrainedModels.pre_classifier, kTrainedModels.pair,
                                kTrainedModels.gap, kTrainedModels.confidence}) {
    std::vector<float> normalised(weights.size() / kHiddenUnits - 2);
    for (size_t trial = 0; trial < 2000; ++trial) {
      for (float& feature : normalised) feature = static_cast<float>(dice.uniform(0, 1));
      const float before = evaluate(normalised, weights);
      normalised[trial % normalised.size()] = 1;
      EXPECT(evaluate(normalised, weights) >= before - 1e-3F);
    }
  }
}

TEST(a_keypad_that_is_known_is_heard_deeper_in_noise) {
  const auto count_after = [](double pause_ms) {
    size_t count = 0;
    for (unsigned seed = 0; seed < 60; ++seed) {
      Tape tape = Tape(8000, seed)
                      .silence(100)
                      .tone('5', kByHand)
                      .silence(pause_ms)
                      .tone('8', kByHand)
                      .silence(300);
      count += hear(tape.add_noise(-7.5, 300)).digits.size() - 1;
    }
    return count;
  };
  EXPECT(count_after(500) >= count_after(4000) + 10);
}

TEST(another_keypad_is_not_shut_out) {
  EXPECT_TEXT(hear(number(1).dial(kNumber, {45, 45, -30, -38, -1.6, 1.6}).add_noise(-60)).digits,
              repeated(kNumber, 2));
}

TEST(rumble_is_no_interference) {
  EXPECT(whole_numbers_of_20([](Tape& tape) {
           for (int ms = 0; ms < tape.length_ms() - 200; ms += 30)
             tape.add_sine(tape.uniform(30, 300), -9, ms, 150);
         }) >= 18);
}

TEST(numbers_are_heard_across_a_live_room) {
  EXPECT(whole_numbers_of_20([](Tape& tape) { tape.add_room(800, 3).add_noise(-60); },
                             {-55, 24, 24}) >= 14);
}

TEST(an_echo_on_another_channel_is_no_second_press) {
  const Tape direct = Tape().silence(100).dial("1590", {.ms = 100, .pause_ms = 300});
  const Tape echo = Tape().silence(300).dial("1590", {100, 300, -40, -40});
  for (const auto& channels : {std::vector{direct, echo}, {echo, direct}}) {
    EXPECT_TEXT(hear(interleave(channels), {.channels = 2}).digits, "1590");
    EXPECT_TEXT(hear(interleave(channels), {.channels = 2}, {.merge_channels = false}).digits,
                "11559900");
  }
}

TEST(a_clean_number_is_trusted) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    EXPECT(confidence_in(number(seed).add_noise(-55)) > 0.97);
    EXPECT(confidence_in(number(seed, {40, 30})) > 0.9);
  }
}

TEST(a_number_with_a_key_that_left_only_a_trace_is_not_trusted) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    Tape brief = number(seed);
    EXPECT(confidence_in(brief.scale(brief.onsets_ms()[seed + 1] + 22, 100, 0).add_noise(-55)) <
           0.9);
    Tape drowned = number(seed);
    EXPECT(confidence_in(drowned.add_noise(0, drowned.onsets_ms()[seed + 1] - 50, 220)) < 0.9);
  }
}

TEST(a_key_of_a_known_keypad_needs_only_a_trace_of_its_start) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    const auto digits_with = [seed](double start_gain) {
      Tape tape = number(seed, {.ms = 50, .pause_ms = 100});
      return hear(tape.scale(tape.onsets_ms()[5], 25, start_gain).add_noise(-65)).digits;
    };
    EXPECT_TEXT(digits_with(0.2), kNumber);
    EXPECT_TEXT(digits_with(0), std::string(kNumber).erase(5, 1));
  }
}

// Reverberation fills the pause between two presses of one key, so they may be taken for one press.
TEST(repeats_stay_apart_in_a_room_that_rings) {
  const auto repeats_heard_of_60 = [](double rt60_ms, double tail_db) {
    int count = 0;
    for (unsigned seed = 0; seed < 60; ++seed) {
      Tape tape = Tape(8000, seed).silence(300).dial("1955", {.ms = 150, .pause_ms = 170});
      tape.silence(600).add_room(rt60_ms, tail_db).add_noise(-60);
      count += hear(tape, with({-55, 24, 24})).digits == "1955" ? 1 : 0;
    }
    return count;
  };
  EXPECT(repeats_heard_of_60(400, -3) == 60);
  EXPECT(repeats_heard_of_60(800, -6) >= 58);
  EXPECT(repeats_heard_of_60(800, -3) >= 55);
  // This is past the limit of detection: the reverberation is long, and louder than the key itself.
  EXPECT(repeats_heard_of_60(800, 3) >= 36);
}

TEST(fast_keys_that_a_radio_clips_on_one_side_are_heard) {
  for (unsigned seed = 0; seed < 10; ++seed) {
    Tape tape = number(seed, {22, 16, -15, -19, -1.2, -1.2}).add_noise(-45);
    for (double& sample : tape.samples())
      sample = std::clamp(sample, -amplitude_of(-14), amplitude_of(-19));
    EXPECT_TEXT(hear(tape, with({.min_duration = 15ms, .min_pause = 12ms})).digits, kNumber);
  }
}
