// Measures the audio without its DC offset, hum and rumble.
//
// Many of the mask's tests ask whether a key's tones are most of the sound, or are louder than the
// sound beside them. Anything below 300 Hz must not count in those tests, because a listener can
// filter it out and read the key underneath. "In-band" sound is what is left above the cut-off,
// which is at 500 Hz so that nothing below 300 Hz leaks in.
//
// BankOutput::total_power includes DC and hum, so the mask never uses it. The cheap tests that run
// on every block use the eight filters' powers, which reject hum. The few blocks that pass a cheap
// test are then measured with these functions.
#pragma once

#include <optional>
#include <span>

#include "common/filters/tone_track.h"

namespace dtmf {

// Powers are on the scale of a filter's power: a tone's power is its peak amplitude squared.

// The in-band power of a spectrum of `length` samples.
float in_band_power(const Spectrum& spectrum, int length);

// The in-band power of the `length` samples before `end`. `length` must be kShortSpectrumLength or
// kLongSpectrumLength. If those samples have left the history, the oldest are measured instead.
float in_band_power_before(const Audio& audio, Samples end, int length);

// The power of one tone in a spectrum of kLongSpectrumLength samples, or 0 if it is out of band.
float in_band_tone_power(const Spectrum& spectrum, float frequency_hz);

// The in-band power of the newest window. It costs a spectrum, so it is measured only on demand.
class LazyInBandPower {
 public:
  explicit LazyInBandPower(const Audio& audio) : audio_(audio) {}

  float get() {
    if (!power_) power_ = in_band_power_before(audio_, window_end(audio_.newest), kWindowLength);
    return *power_;
  }

 private:
  const Audio& audio_;
  std::optional<float> power_;
};

// high_pass() reads this many samples on each side of an output sample. Within this distance of
// either end it has to guess at what lies beyond, and some hum gets through.
constexpr int kHighPassReach = to_samples(4ms);
constexpr Samples kMostHighPassed = to_samples(96ms);

// Replaces the samples with their in-band part, without delaying them.
void high_pass(std::span<float> samples);

// Like high_pass(), but keeps hum out right up to the last sample. Use it when the samples end at a
// break in the audio, because a fragment of a key would lie in the last few.
void high_pass_to_break(std::span<float> samples);

}  // namespace dtmf
