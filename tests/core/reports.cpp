// Channels, sequences and near misses.
#include "core_test.h"

namespace {

constexpr Format kStereo{.channels = 2};

std::string sequences_of(const Recorder& heard) {
  std::string text;
  for (const auto& [digits, event] : heard.sequences) {
    text += digits + std::array{":timeout ", ":terminator ", ":full ", ":end "}.at(
                         static_cast<size_t>(event.reason));
  }
  return text;
}

void expect_each_refused_once(const KeyShape& shape, Rejection reason, const Limits& limits = {}) {
  const Tape tape = Tape().silence(40).dial(kAllKeys, shape);
  const Recorder heard = explain(tape, limits);
  EXPECT_TEXT(heard.digits, "");
  EXPECT_EQUAL(heard.near_misses.size(), kAllKeys.size());
  for (size_t i = 0; i < kAllKeys.size(); ++i) {
    const KeyEvent& miss = heard.near_misses[i];
    EXPECT(heard.refusals[i] == reason && miss.key.digit() == kAllKeys[i]);
    EXPECT_NEAR(to_ms(miss.onset), tape.onsets_ms()[i], 5);
    EXPECT_NEAR(to_ms(miss.end - miss.onset), shape.ms, 9);
    EXPECT_NEAR(miss.tones.high.level_dbm0, shape.high_dbm0, 1);
  }
}

}  // namespace

TEST(a_key_on_both_channels_is_one_press_unless_unmerged) {
  const Tape left = Tape().silence(20).dial("1234");
  const Tape inverted = Tape(left).scale(0, -1, -1);
  const Tape delayed = Tape().silence(29).dial("1234");
  for (const Tape& right : {left, inverted, delayed}) {
    EXPECT_TEXT(hear(interleave({left, right}), kStereo).digits, "1234");
    Settings unmerged;
    unmerged.merge_channels = false;
    EXPECT_TEXT(hear(interleave({left, right}), kStereo, unmerged).digits, "11223344");
  }
}

TEST(different_keys_at_once_on_two_channels_are_both_heard) {
  const Recorder heard =
      hear(interleave({Tape().dial("1"), Tape().silence(20).dial("9")}), kStereo);
  EXPECT_TEXT(heard.digits, "19");
  EXPECT(heard.presses[0].channel == 0 && heard.presses[1].channel == 1);
}

TEST(the_same_key_in_turn_on_two_channels_is_two_presses) {
  EXPECT_TEXT(hear(interleave({Tape().tone('1'), Tape().silence(100).tone('1')}), kStereo).digits,
              "11");
}

TEST(choosing_a_channel_mid_stream_keeps_its_key_and_releases_the_others) {
  const std::vector<int16_t> pcm = interleave(
      {Tape().tone('1', {.ms = 300}).silence(400).tone('3'), Tape().tone('2', {.ms = 400})});
  Recorder heard;
  Settings settings;
  Detector detector(kStereo, settings, heard);
  push(detector, std::span(pcm).first(3200));
  settings.channel = 1;
  detector.configure(settings);
  EXPECT_EQUAL(heard.releases.size(), 1);
  push(detector, std::span(pcm).subspan(3200, 4800));
  settings.channel = kAllChannels;
  detector.configure(settings);
  push(detector, std::span(pcm).subspan(8000));
  detector.finish();
  EXPECT_TEXT(heard.digits, "123");
  EXPECT_NEAR(to_ms(heard.releases[1].end), 400, 2);
  EXPECT_NEAR(to_ms(heard.releases[2].onset), 700, 2);
}

TEST(a_sequence_closes_for_each_reason) {
  const Tape tape = Tape().dial("12").silence(600).dial("34#5");
  EXPECT_TEXT(sequences_of(hear(tape, with_sequences(500ms, "#*"))),
              "12:timeout 34#:terminator 5:end ");
  EXPECT_TEXT(sequences_of(hear(tape, with_sequences(0ms, "#"))), "");
  const std::string full = repeated(kAllKeys, 16);
  EXPECT_TEXT(sequences_of(hear(Tape().dial(full + "7"), with_sequences(500ms))),
              full + ":full 7:end ");
}

TEST(the_timeout_runs_from_a_keys_end_to_the_next_onset) {
  const auto with_pause = [](double ms) {
    return sequences_of(
        hear(Tape().tone('1').silence(ms).tone('2', {.ms = 900}), with_sequences(500ms)));
  };
  EXPECT_TEXT(with_pause(496), "12:end ");
  EXPECT_TEXT(with_pause(504), "1:timeout 2:end ");
}

TEST(a_stereo_recording_gives_one_sequence_whichever_channel_leads) {
  const Tape left = Tape().silence(20).tone('1').silence(140).tone('2');
  const Tape right = Tape().silence(40).tone('1').silence(100).tone('2');
  const Recorder heard = hear(interleave({left, right}), kStereo, with_sequences(500ms));
  EXPECT(heard.presses[0].channel != heard.presses[1].channel);
  EXPECT_TEXT(sequences_of(heard), "12:end ");
}

TEST(two_parties_dialling_at_once_give_two_sequences) {
  const auto pcm = interleave({Tape().dial("123"), Tape().silence(50).dial("789")});
  EXPECT_TEXT(sequences_of(hear(pcm, kStereo, with_sequences(500ms))), "123:end 789:end ");
}

TEST(each_limit_is_named_once_for_each_near_miss) {
  expect_each_refused_once({.low_dbm0 = -52, .high_dbm0 = -52}, Rejection::kLevel);
  expect_each_refused_once({.ms = 700, .low_dbm0 = -10, .high_dbm0 = -26}, Rejection::kTwist);
  expect_each_refused_once({.low_offset_percent = 3.5}, Rejection::kFrequency);
  expect_each_refused_once({.ms = 24}, Rejection::kDuration);
  expect_each_refused_once({.ms = 300}, Rejection::kDuration, {.min_duration = 400ms});
}

TEST(echo_harmonics_and_interference_are_named) {
  const auto only_refusal = [](const Tape& tape) {
    const Recorder heard = explain(tape);
    EXPECT_EQUAL(heard.refusals.size(), 1);
    return heard.refusals.at(0);
  };
  const Tape key = Tape().silence(50).tone('3', {.ms = 100}).silence(100);
  EXPECT(only_refusal(Tape(key).add_echo(250, -22)) == Rejection::kEcho);
  EXPECT(only_refusal(Tape(key).add_sine(1394, -19, 50, 100).add_sine(2954, -19, 50, 100)) ==
         Rejection::kHarmonics);
  EXPECT(only_refusal(Tape(key).add_sine(941, -17, 50, 100)) == Rejection::kInterference);
}

TEST(accepted_keys_are_not_near_misses) {
  EXPECT(explain(Tape().dial(repeated(kAllKeys, 4), {.ms = 40, .pause_ms = 30}).add_noise(-30))
             .near_misses.empty());
}

TEST(asking_for_near_misses_changes_no_key) {
  const Tape tape = Tape().dial(repeated(kAllKeys, 8), {.ms = 45}).add_noise(-8);
  const Recorder explained = explain(tape);
  EXPECT(!explained.near_misses.empty() && !explained.digits.empty());
  EXPECT_TEXT(explained.digits, hear(tape).digits);
}
