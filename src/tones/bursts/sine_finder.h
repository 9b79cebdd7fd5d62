// Measures which sines a burst is made of.
//
// One measurement can be spoilt: a word may fall on it, or a lost packet may smear its peaks. So
// SineFinder is given one stretch of the burst after another, and keeps the sines that most of the
// stretches agree on.
#pragma once

#include <array>

#include "tones/bursts/analysis.h"
#include "tones/bursts/burst.h"

namespace dtmf::tones {

class SineFinder {
 public:
  // Measures `length` samples from `start`, of a burst that was found at `band_hz`. A peak that is
  // also in `background`, the coarse spectrum from before the burst, belongs to some other sound
  // and is left out.
  void measure(const ToneAudio& audio, Samples start, Samples length, float band_hz,
               const Spectrum& background);

  [[nodiscard]] Sines sines() const;

  // The power of all the sound, as a mean over the measurements.
  [[nodiscard]] float total_power() const { return mean_of(total_power_sum_); }

  // The same for the peaks, including those that were left out or outvoted. Noise adds nothing
  // to it.
  [[nodiscard]] float peak_power() const { return mean_of(peak_power_sum_); }

  [[nodiscard]] int measurements() const { return measurements_; }

  // Whether there are enough measurements for the true sines to survive one that was spoilt.
  [[nodiscard]] bool can_outvote_accidents() const { return measurements_ >= kFewestToOutvote; }

 private:
  // Two good measurements are needed to outvote a spoilt one.
  static constexpr int kFewestToOutvote = 3;

  // The sums of one sine over the measurements that have shown it.
  struct Tally {
    float hz_sum = 0;
    float power_sum = 0;
    int count = 0;
    int last_measurement = 0;  // the latest that has shown the sine
    int intermittent_count = 0;
  };

  void count_in(const Sine& sine, bool is_intermittent);
  [[nodiscard]] float mean_of(float sum) const {
    return measurements_ > 0 ? sum / static_cast<float>(measurements_) : 0;
  }

  std::array<Tally, 2 * Sines::kCapacity> tallies_{};
  int measurements_ = 0;
  float total_power_sum_ = 0;
  float peak_power_sum_ = 0;
};

}  // namespace dtmf::tones
