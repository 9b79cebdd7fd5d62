// DC, hum and rumble must not change what is masked. These are properties of seeded random calls.
#include "common/filters/kernels.h"
#include "mask/in_band.h"
#include "mask_test.h"

namespace {

enum class KeyFault {
  kNone,
  kFragment,
  kShort,
  kWeakLow,
  kWeakHigh,
  kMistuned,
  kClipped,
  kEcho,
  kRoom,
  kCount
};
enum class Rumble { kDc, kHum, kHumWithHarmonics, kWind, kCount };

constexpr double kLeadMs = 300;
constexpr double kCallMs = 1200;

template <typename Enum>
Enum any_of_enum(Tape& tape) {
  return static_cast<Enum>(static_cast<int>(tape.uniform(0, static_cast<int>(Enum::kCount))));
}

// One key, of a random kind that the mask is meant to hide.
Tape random_key(unsigned seed) {
  Tape tape(8000, seed);
  const auto fault = any_of_enum<KeyFault>(tape);
  KeyShape shape{.ms = tape.uniform(60, 250), .low_dbm0 = -18, .high_dbm0 = -18};
  if (fault == KeyFault::kFragment) shape.ms = tape.uniform(5, 12);
  if (fault == KeyFault::kShort) shape.ms = tape.uniform(12, 45);
  if (fault == KeyFault::kWeakLow) shape.low_dbm0 -= tape.uniform(10, 45);
  if (fault == KeyFault::kWeakHigh || fault == KeyFault::kClipped)
    shape.high_dbm0 -= tape.uniform(10, 24);
  if (fault == KeyFault::kMistuned) {
    shape.low_offset_percent = tape.uniform(-3.5, 3.5);
    shape.high_offset_percent = tape.uniform(-3.5, 3.5);
  }
  const char key = kAllKeys[static_cast<size_t>(tape.uniform(0, 16))];
  tape.silence(kLeadMs + tape.uniform(0, 12)).tone(key, shape);
  tape.silence(kCallMs - tape.length_ms());
  if (fault == KeyFault::kEcho) tape.add_echo(tape.uniform(100, 500), tape.uniform(-25, -10));
  if (fault == KeyFault::kRoom) tape.add_room(tape.uniform(200, 500), -6);
  const double limit = amplitude_of(-24);
  return fault == KeyFault::kClipped ? clipped(tape, -limit, limit) : tape;
}

// Anything from 20 dB under the key to 6 dB over it. DC goes up to a third of full scale.
Tape with_rumble(Tape tape) {
  const double dbm0 = tape.uniform(-38, -12);
  const double mains_hz = tape.uniform(0, 1) < 0.5 ? 50 : 60;
  const auto rumble = any_of_enum<Rumble>(tape);
  if (rumble == Rumble::kDc) {
    const double offset = tape.uniform(-11000, 11000);
    for (double& sample : tape.samples()) sample += offset;
  }
  if (rumble == Rumble::kHum) tape.add_sine(mains_hz, dbm0);
  if (rumble == Rumble::kHumWithHarmonics) {
    for (int harmonic = 1; harmonic <= 5; ++harmonic)
      tape.add_sine(harmonic * mains_hz, dbm0 - 3 * harmonic);
  }
  if (rumble == Rumble::kWind) {
    for (int partial = 0; partial < 10; ++partial) tape.add_sine(tape.uniform(10, 300), dbm0 - 10);
  }
  return tape;
}

}  // namespace

TEST(dc_hum_and_rumble_never_let_out_a_key_that_was_hidden_without_them) {
  constexpr unsigned kCalls = 600;
  unsigned hidden = 0;
  for (unsigned seed = 1; seed <= kCalls; ++seed) {
    Tape key = random_key(seed);
    const Tape line = Tape(key).add_noise(kHissDbm0);
    if (first_leak(key, mask(line))) continue;
    ++hidden;
    if (const auto leak = first_leak(key, mask(with_rumble(line))))
      ck_abort_msg("seed %u leaks at %.0f ms", seed, to_ms(*leak));
  }
  EXPECT(hidden >= kCalls * 99 / 100);
}

TEST(dc_hum_and_rumble_do_not_lengthen_the_mute_of_a_clean_key) {
  for (unsigned seed = 1; seed <= 12; ++seed) {
    Tape line = Tape(8000, seed).silence(kLeadMs).dial(kAllKeys, {100, 300, -18, -18});
    line.add_noise(kHissDbm0);
    const float extra_ms = mask(with_rumble(line)).changed_ms() - mask(line).changed_ms();
    EXPECT_NEAR(extra_ms / kAllKeys.size(), 0, 10);
  }
}

// The start and the end of a stream are breaks, where a filter could turn hum into a click.
TEST(dc_hum_and_rumble_alone_are_not_muted) {
  for (unsigned seed = 1; seed <= 200; ++seed) {
    Tape line(8000, seed);
    line.silence(line.uniform(200, 300)).add_noise(kHissDbm0);
    ck_assert_msg(mask(with_rumble(line)).changed_ms() == 0, "seed %u is muted", seed);
  }
}

// The lengths include those that leave samples over after the last whole vector.
TEST(every_target_runs_the_high_pass_filter_as_the_reference_does) {
  constexpr size_t kLongest = 150;
  Tape random(8000, 1);
  std::vector<float> half_taps(dtmf::kHighPassReach + 1);
  std::vector<float> input(kLongest + 2 * half_taps.size());
  for (float& tap : half_taps) tap = static_cast<float>(random.uniform(-1, 1));
  for (float& sample : input) sample = static_cast<float>(random.uniform(-1, 1));
  const float* first = &input[dtmf::kHighPassReach];

  for (const dtmf::Kernels* kernels : dtmf::supported_kernels()) {
    for (size_t length = 0; length <= kLongest; ++length) {
      std::vector<float> expected(length);
      std::vector<float> output(length);
      dtmf::scalar_kernels().symmetric_fir(first, half_taps, expected);
      kernels->symmetric_fir(first, half_taps, output);
      for (size_t n = 0; n < length; ++n) EXPECT_NEAR(output[n], expected[n], 1e-4);
    }
  }
}
