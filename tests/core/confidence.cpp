// A sequence's confidence: it must notice a lost key wherever that was, and must not depend on how
// the stream was cut into pieces.
#include "keys/report/confidence_features.h"
#include "recorded_features.h"

namespace {

constexpr std::string_view kCardDigits = "41526378";
constexpr KeyShape kCardKey{.ms = 120, .pause_ms = 350, .low_dbm0 = -19, .high_dbm0 = -17};
constexpr float kTrusted = 0.9F;

enum class Damage { kNone, kDrowned, kCutShort };

// The number on a quiet line, with one key damaged, and with extra pauses on each side of that key.
Tape number_with(Damage damage, size_t place, double ms_before, double ms_after) {
  Tape tape = Tape(8000, place + 1).silence(400).dial(kCardDigits.substr(0, place), kCardKey);
  tape.silence(ms_before).dial(kCardDigits.substr(place, 1), kCardKey).silence(ms_after);
  tape.dial(kCardDigits.substr(place + 1), kCardKey);
  const double onset_ms = tape.onsets_ms()[place];
  if (damage == Damage::kDrowned) tape.add_noise(3, onset_ms - 50, kCardKey.ms + 100);
  if (damage == Damage::kCutShort) tape.scale(onset_ms + 20, kCardKey.ms, 0);
  return tape.add_noise(-55);
}

Recorder::Sequence only_sequence(const Recorder& heard) {
  EXPECT_EQUAL(heard.sequences.size(), 1);
  return heard.sequences.at(0);
}

void expect_lost_key_is_noticed(size_t place, double ms_before, double ms_after,
                                std::chrono::milliseconds timeout) {
  const auto sequence_with = [&](Damage damage) {
    return only_sequence(
        hear(number_with(damage, place, ms_before, ms_after), with_sequences(timeout)));
  };
  EXPECT(sequence_with(Damage::kNone).event.confidence > kTrusted);
  for (const Damage damage : {Damage::kDrowned, Damage::kCutShort}) {
    const auto [digits, event] = sequence_with(damage);
    EXPECT_TEXT(digits, std::string(kCardDigits).erase(place, 1));
    EXPECT(event.confidence < kTrusted);
  }
}

// Sends a hole or a loss of `frames` in pieces of `piece` frames.
void push_in_pieces(Detector& detector, bool is_loss, int64_t frames, int64_t piece) {
  for (; frames > 0; frames -= piece) {
    if (is_loss) {
      detector.push_loss(std::min(frames, piece));
    } else {
      detector.push_hole(std::min(frames, piece));
    }
  }
}

}  // namespace

TEST(a_lost_key_is_noticed_at_every_position_and_beside_pauses_up_to_the_timeout) {
  for (size_t place = 0; place < kCardDigits.size(); ++place) {
    for (const double pause_ms : {0, 2000, 4000, 9000}) {
      expect_lost_key_is_noticed(place, 0, pause_ms, 10s);
      expect_lost_key_is_noticed(place, pause_ms, 0, 10s);
    }
  }
}

TEST(inside_a_sequence_a_lost_key_is_noticed_however_long_the_pause) {
  for (const size_t place : {size_t{3}, kCardDigits.size() - 1}) {
    expect_lost_key_is_noticed(place, 0, 55000, 60s);
    expect_lost_key_is_noticed(place, 27000, 27000, 60s);
  }
}

TEST(a_lost_key_is_not_forgotten_during_a_long_gap_or_a_long_key) {
  const Tape start = number_with(Damage::kDrowned, kCardDigits.size() - 1, 0, 0);
  for (const auto& [gap_seconds, key_ms] : {std::pair{50, 120.}, {0, 20000.}}) {
    Recorder heard;
    Detector detector({}, with_sequences(60s), heard);
    push(detector, start.pcm());
    detector.push_hole(int64_t{8000} * gap_seconds);
    KeyShape shape = kCardKey;
    shape.ms = key_ms;
    push(detector, Tape().dial("9", shape).pcm());
    detector.finish();
    EXPECT(only_sequence(heard).event.confidence < 0.5);
  }
}

TEST(a_lost_last_key_is_noticed_when_a_jump_in_the_timestamps_closes_the_sequence) {
  for (const Damage damage : {Damage::kNone, Damage::kDrowned}) {
    Recorder heard;
    Detector detector({}, with_sequences(5s), heard);
    push(detector, number_with(damage, kCardDigits.size() - 1, 0, 0).pcm());
    detector.step_clock(to_samples(60s));
    push(detector, Tape().silence(300).pcm());
    EXPECT((only_sequence(heard).event.confidence > kTrusted) == (damage == Damage::kNone));
  }
}

TEST(a_bang_more_than_the_timeout_from_a_sequence_does_not_count_against_it) {
  Tape tape = Tape().silence(3000).dial(kCardDigits, kCardKey).silence(3000);
  tape.add_noise(3, 100, 200).add_noise(3, tape.length_ms() - 700, 200);
  EXPECT(only_sequence(hear(tape, with_sequences(2s))).event.confidence > 0.97);
  EXPECT(only_sequence(hear(tape, with_sequences(4s))).event.confidence < kTrusted);
}

TEST(a_lost_key_is_noticed_in_a_sequence_that_closes_on_its_length) {
  Settings settings = with_sequences(5s);
  settings.sequence_max_keys = 4;
  for (size_t place = 0; place < kCardDigits.size(); ++place) {
    const Recorder heard = hear(number_with(Damage::kDrowned, place, 0, 0), settings);
    EXPECT_EQUAL(heard.sequences.size(), 2);
    // Only the sequence in which the key was lost is in doubt.
    const size_t spoilt = place / 4;
    EXPECT(heard.sequences[spoilt].event.confidence < kTrusted);
    EXPECT(heard.sequences[1 - spoilt].event.confidence > 0.97);
  }
}

TEST(the_keys_of_a_stereo_call_are_not_taken_for_lost_keys) {
  // The channels take turns to lead, and the one that follows ends each key 60 ms later.
  std::vector<Tape> channels(2);
  for (size_t place = 0; place < kCardDigits.size(); ++place) {
    channels[place % 2].silence(300).tone(kCardDigits[place], kCardKey).silence(60);
    channels[1 - place % 2].silence(360).tone(kCardDigits[place], kCardKey);
  }
  const auto [digits, event] =
      only_sequence(hear(interleave(channels), {.channels = 2}, with_sequences(3s)));
  EXPECT_TEXT(digits, kCardDigits);
  EXPECT(event.confidence > kTrusted);
}

TEST(confidence_does_not_depend_on_how_audio_gaps_and_losses_are_cut) {
  for (unsigned seed = 0; seed < 30; ++seed) {
    // Each call has three parts, and each part is followed by a gap or by two losses.
    const auto confidences_with = [seed](int64_t piece) {
      Tape dice(8000, seed);
      Recorder heard;
      Detector detector({}, with_sequences(seed % 2 == 0 ? 2s : 20s), heard);
      for (unsigned part = 0; part < 3; ++part) {
        Tape tape = Tape(8000, seed + part).silence(200).dial("135", kCardKey);
        const std::vector<int16_t> pcm = tape.add_noise(dice.uniform(-40, -15)).pcm();
        for (size_t at = 0; at < pcm.size(); at += piece)
          push(detector, std::span(pcm).subspan(at, std::min<size_t>(piece, pcm.size() - at)));
        if (dice.uniform(0, 1) < 0.6) {
          push_in_pieces(detector, false, std::lround(dice.uniform(1000, 240000)), piece);
        } else {
          push_in_pieces(detector, true, std::lround(dice.uniform(700, 2000)), piece);
          push(detector, std::span(pcm).first(800));
          push_in_pieces(detector, true, std::lround(dice.uniform(700, 3000)), piece);
        }
      }
      detector.finish();
      std::vector<float> confidences;
      for (const auto& sequence : heard.sequences) confidences.push_back(sequence.event.confidence);
      return confidences;
    };
    const std::vector<float> uncut = confidences_with(1000000);
    EXPECT(!uncut.empty());
    for (const int64_t piece : {37, 160, 2600, 9000}) EXPECT(confidences_with(piece) == uncut);
  }
}

TEST(the_confidence_features_are_those_that_were_trained_on) {
  FeatureMeans measured(Question::kIsRight);
  for (unsigned seed = 1; seed <= 6; ++seed) {
    // Keys of uneven length, some repeated and some with a dip. Between them are other tones, and
    // keys that are too short.
    Tape tape(8000, seed);
    for (const char key : std::string_view("1559#00D")) {
      const double ms = tape.uniform(70, 260);
      const double pause_ms = tape.uniform(120, 500);
      tape.silence(pause_ms);
      if (key == '9') tape.dial("7", {.ms = 24, .pause_ms = 150});
      tape.tone(key, {.ms = ms}).scale(tape.onsets_ms().back() + 60, 15 * seed, ms > 200 ? 0.2 : 1);
    }
    tape.silence(400);
    for (const double hz : {200, 610, 820, 1270, 1560})
      tape.add_sine(hz, -12.0 - 4 * seed, 0, 1500);
    measured.listen_to(tape, with_sequences(3s));
  }
  expect_recorded(measured, feature_names_in(kConfidenceFeatures), kTrainedModels.confidence,
                  {38838,
                   {
                       0.8784,  // best score in the pause
                       0.8772,  // loudest clear pair in the pause, dB
                       0.8392,  // loudest 24 ms in the pause, dB
                       0.9398,  // loudest 48 ms in the pause, dB
                       0.9756,  // loudest 72 ms in the pause, dB
                       0.9854,  // loudest key's length in the pause, dB
                       0.9814,  // loudest 72 ms at any frequency, dB
                       0.9554,  // loud time in the pause, ms
                       0.0184,  // loud time beyond a burst, ms
                       0.5782,  // pause, ms
                       0.8275,  // score
                       0.8327,  // mean score so far
                       0.8638,  // purity, dB
                       0.6705,  // least purity so far, dB
                       0.8835,  // steadiness, dB
                       0.9523,  // closest call on a gap
                       0.9120,  // pause since the same key, ms
                       0.8713,  // excess over the keypad's length, dB
                       0.9190,  // shortfall from the keypad's length, dB
                       0.1053,  // is the first
                       0.1053,  // is the closing pause
                   }});
}
