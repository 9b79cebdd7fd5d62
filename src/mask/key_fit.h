// Measures how well a few milliseconds of audio match a key. This is how a listener would read a
// fragment that is too short for the Goertzel filters: fit each key's two sines to the samples.
#pragma once

#include <span>

namespace dtmf {

// Shares of the samples' energy, from 0 to 1.
struct KeyFit {
  float pair_share;  // explained by the best of the sixteen keys
  float tone_share;  // explained by the best of the eight tones alone
};

KeyFit fit_keys(std::span<const float> samples);

}  // namespace dtmf
