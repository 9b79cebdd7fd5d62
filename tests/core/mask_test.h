// Runs the detector and the masker over a tape, for the mask's tests.
#pragma once

#include <algorithm>
#include <cmath>

#include "core_test.h"
#include "mask/masker.h"

constexpr double kHissDbm0 = -50;
constexpr KeyShape kApart{.ms = 100, .pause_ms = 900, .low_dbm0 = -18, .high_dbm0 = -18};

// The gain of a sample that the mask leaves alone.
constexpr int16_t kFullGain = 1000;

class Masking final : public Listener {
 public:
  explicit Masking(std::chrono::nanoseconds lookahead) : masker({}, lookahead) {}

  void on_press(const KeyEvent& event) override { presses.push_back(event); }
  void on_release(const KeyEvent& /*event*/) override {}
  void on_near_miss(const KeyEvent& /*event*/, Rejection /*reason*/) override {}
  void on_sequence(const SequenceEvent& /*event*/) override {}
  uint64_t stamp(Samples /*onset*/, Samples /*stepped*/) override { return 0; }
  void on_mute(const Mute& mute) override {
    masker.mute(mute, [](Samples) { return uint64_t{0}; });
  }

  Masker masker;
  std::vector<KeyEvent> presses;
};

struct MaskResult {
  std::vector<int16_t> gain;  // for each sample, from 0 to kFullGain
  std::vector<KeyEvent> presses;

  [[nodiscard]] float changed_ms() const {
    return to_ms(std::ssize(gain) - std::ranges::count(gain, kFullGain));
  }
};

inline MaskResult mask(const Tape& tape,
                       std::chrono::nanoseconds lookahead = MaskSettings().lookahead) {
  const std::vector<int16_t> pcm = tape.pcm();
  Masking masking(lookahead);
  Detector detector({}, {.report_mutes = true}, masking);
  push(detector, pcm);
  detector.finish();
  std::vector<int16_t> gain(pcm.size(), kFullGain);
  masking.masker.apply(0, std::as_writable_bytes(std::span(gain)));
  return {gain, masking.presses};
}

// The first sample of `keys` that gets out with an amplitude above the hiss, if any does.
inline std::optional<Samples> first_leak(Tape& keys, const MaskResult& result) {
  const double hiss = amplitude_of(kHissDbm0);
  for (Samples n = 0; n < std::ssize(result.gain); ++n) {
    if (std::abs(keys.samples()[n]) * result.gain[n] / kFullGain > hiss) return n;
  }
  return std::nullopt;
}

inline void expect_hidden(Tape keys) {
  if (const auto leak = first_leak(keys, mask(Tape(keys).add_noise(kHissDbm0))))
    ck_abort_msg("a key leaks at %.0f ms", to_ms(*leak));
}

inline Tape apart(KeyShape shape = kApart) { return Tape().silence(200).dial(kAllKeys, shape); }

inline Tape clipped(Tape tape, double least, double most) {
  for (double& sample : tape.samples()) sample = std::clamp(sample, least, most);
  return tape;
}
