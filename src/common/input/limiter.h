// Brings one channel of float audio within full scale. It acts only on the copy that the detectors
// analyse, and never on the audio that goes downstream.
//
// Float audio has headroom. A key 12 dB over full scale is undistorted, and anyone can decode it
// once a later element turns it down. Clipping such a key on the way to S16 would add distortion
// that is not in the audio. The detector could then miss the key, and the mask would let it
// through. So the limiter turns the channel down instead, for as long as the overload lasts.
//
// The gain is 1 until a sample exceeds full scale. Each such sample lowers the gain by a small
// step, so a loud key fits within a few milliseconds while a single wild sample changes almost
// nothing. The gain jumps back to 1 at the first lull, which is a few milliseconds of quiet output.
#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "common/format.h"
#include "common/units.h"

namespace dtmf {

class Limiter {
 public:
  explicit Limiter(const Format& format)
      : attack_step_(std::pow(10.F, -kAttackDbPerSecond / 20 / static_cast<float>(format.rate_hz))),
        lull_samples_(format.frames_in(kLull)) {}

  // While the limiter is idle, samples within full scale need not be passed through it.
  [[nodiscard]] bool is_idle() const { return gain_ == 1; }

  // Takes the channel's next sample, and returns a value from -1 to 1. NaN and infinity count as 0.
  float limit(double input) {
    const auto sample = static_cast<float>(
        std::isfinite(input) ? std::clamp(input, -kLargestInput, kLargestInput) : 0);
    const float magnitude = std::abs(sample);
    if (magnitude * gain_ > 1) gain_ = std::max(gain_ * attack_step_, 1 / magnitude);
    const float output = std::clamp(sample * gain_, -1.F, 1.F);
    if (std::abs(output) < kLullLevel) {
      pass_quiet_samples(1);
    } else {
      quiet_samples_ = 0;
    }
    return output;
  }

  // Counts samples towards a lull. Call it for silence that does not go through limit().
  void pass_quiet_samples(int64_t count) {
    quiet_samples_ = std::min(quiet_samples_ + count, lull_samples_);
    if (quiet_samples_ == lull_samples_) gain_ = 1;
  }

  void reset() { gain_ = 1; }

 private:
  // How fast the gain falls while samples are over full scale. At 8 kHz that is 1 dB a sample. One
  // stray sample then does not disturb a key, and a key 24 dB over is clipped for only about 3 ms.
  static constexpr float kAttackDbPerSecond = 8000;

  // Samples are clipped to this before anything else, which bounds how far the gain can fall. It
  // leaves room for float audio that was scaled to the range of S16 by mistake.
  static constexpr double kLargestInput = 65536;

  // There is a lull when the output stays under kLullLevel of full scale for kLull. Two tones beat,
  // so their sum dips regularly, and such a dip must not count as a lull. Tones 25 Hz apart, as in
  // some ringing tones, dip under this level for 3.2 ms.
  static constexpr auto kLull = 4ms;
  static constexpr float kLullLevel = 0.125F;

  float attack_step_;
  float gain_ = 1;
  int64_t lull_samples_;
  int64_t quiet_samples_ = 0;  // in a row, up to lull_samples_
};

}  // namespace dtmf
