// The features of the pair network and the gap network are those that the weights were trained on.
#include "keys/classifier/pair_features.h"
#include "keys/tracking/gap_features.h"
#include "recorded_features.h"

namespace {

// Tape::add_noise() uses std::normal_distribution, whose values differ between standard libraries.
Tape with_uniform_noise(Tape tape, double dbm0) {
  for (double& sample : tape.samples()) sample += amplitude_of(dbm0) * tape.uniform(-1.2, 1.2);
  return tape;
}

// Keys from six keypads, on lines from clean to bad, so that every feature varies.
Tape varied_keys(unsigned seed) {
  Tape tape(8000, seed);
  const KeyShape shape{.ms = tape.uniform(36, 100),
                       .pause_ms = tape.uniform(50, 250),
                       .low_dbm0 = tape.uniform(-26, -18),
                       .high_dbm0 = tape.uniform(-26, -18),
                       .low_offset_percent = tape.uniform(-1.5, 1.5),
                       .high_offset_percent = tape.uniform(-1.5, 1.5)};
  tape.silence(300).dial("1559#00D", shape).silence(300);
  for (const double onset_ms : tape.onsets_ms()) {
    const double pitch_hz = tape.uniform(110, 260);
    const double dbm0 = tape.uniform(-50, -24);
    for (int harmonic = 1; harmonic <= 12; ++harmonic)
      tape.add_sine(harmonic * pitch_hz, dbm0, onset_ms - 10, 90);
  }
  if (seed % 2 == 0) tape.add_echo(23, -9);
  return with_uniform_noise(tape, -12.0 - 6 * seed);
}

// Long keys that are repeated, and that dip by various amounts.
Tape keys_with_gaps(unsigned seed) {
  Tape tape(8000, seed);
  tape.silence(300).dial("557700", {.ms = 300, .pause_ms = 70}).silence(300);
  for (const double onset_ms : tape.onsets_ms()) {
    const double from_ms = onset_ms + tape.uniform(80, 160);
    const double length_ms = tape.uniform(30, 80);
    tape.scale(from_ms, length_ms, tape.uniform(0.1, 0.4));
  }
  if (seed % 2 == 0) tape.add_echo(37, -14);
  return with_uniform_noise(tape, -15.0 - 4 * seed);
}

// clang-format off
const RecordedFeatures kRecordedPairFeatures{347846, {
    0.4678,  // worse offset, %
    0.8364,  // twist, dB
    0.5298,  // worse steadiness, dB
    0.5922,  // worse phase steadiness, dB
    0.6260,  // better phase steadiness, dB
    0.4096,  // drift of level, dB
    0.5850,  // measured length, ms
    0.5750,  // lesser rise, dB
    0.5703,  // greater rise, dB
    0.7048,  // lesser rise over 50 ms, dB
    0.2215,  // lesser fall, dB
    0.2410,  // greater fall, dB
    0.7220,  // skew of the rise, ms
    0.3052,  // skew of the fall, ms
    0.5802,  // quiet before, dB
    0.9633,  // pause since the same key, ms
    0.2236,  // age of the keypad, ms
    0.1763,  // worse frequency mismatch, Hz
    0.1925,  // better frequency mismatch, Hz
    0.1992,  // worse level mismatch, dB
    0.2116,  // better level mismatch, dB
    0.5310,  // purity, dB
    0.6270,  // energy margin, dB
    0.7675,  // margin over new bass, dB
    0.4108,  // new share of the rest, dB
    0.5168,  // second harmonic margin, dB
    0.9829,  // harmonic series
    0.3901,  // peakiness of the rest, dB
    0.5425,  // wobble beyond the noise, dB
}};

const RecordedFeatures kRecordedGapFeatures{219051, {
    0.5214,  // lesser fall, dB
    0.5459,  // greater fall, dB
    0.5804,  // lesser rise, dB
    0.5360,  // greater rise, dB
    0.4316,  // phase mismatch at the rise
    0.8974,  // change of level, dB
    0.3746,  // drop in share, dB
    0.8322,  // sound over the background, dB
    0.6985,  // both tones down, ms
    0.6834,  // pause over the key's length
    0.6755,  // length over the keypad's, dB
    0.2849,  // the keypad's usual fall, dB
}};
// clang-format on

}  // namespace

TEST(the_pair_features_are_those_that_were_trained_on) {
  FeatureMeans measured(Question::kIsKey);
  for (unsigned seed = 1; seed <= 6; ++seed) measured.listen_to(varied_keys(seed));
  expect_recorded(measured, feature_names_in(kShapeFeatures, kSpectralFeatures),
                  kTrainedModels.pair, kRecordedPairFeatures);
}

TEST(the_gap_features_are_those_that_were_trained_on) {
  FeatureMeans measured(Question::kIsRepeat);
  for (unsigned seed = 1; seed <= 6; ++seed) measured.listen_to(keys_with_gaps(seed));
  expect_recorded(measured, feature_names_in(kGapFeatures), kTrainedModels.gap,
                  kRecordedGapFeatures);
}
