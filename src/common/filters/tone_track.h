// One filter's output over the recent windows, computed only as far back as it is read.
#pragma once

#include <array>
#include <cassert>
#include <cmath>
#include <cstring>

#include "common/filters/goertzel_bank.h"
#include "common/filters/kernels.h"
#include "common/phasor.h"
#include "common/timeline.h"

namespace dtmf {

// A channel's audio up to the end of one window, and the means to analyse it.
struct Audio {
  const History& history;
  const Kernels& kernels;
  const Timeline& timeline;
  Window newest;
};

class ToneTrack {
 public:
  static constexpr int kMaxWindows = 6 * kRunWindows;
  static constexpr Samples kReach = (kMaxWindows - 1) * kWindowHop + kWindowLength;

  ToneTrack(const Audio& audio, int filter)
      : audio_(audio), filter_(filter), computed_from_(audio.newest + 1) {
    for (auto* values : {&real_, &imag_, &amplitude_})
      std::fill(values->begin() + kMaxWindows, values->end(), 0.F);
  }

  [[nodiscard]] const Audio& audio() const { return audio_; }
  [[nodiscard]] int filter() const { return filter_; }
  [[nodiscard]] Window newest() const { return audio_.newest; }
  [[nodiscard]] Window oldest() const { return audio_.newest - kMaxWindows + 1; }

  // Makes the windows from `window` on readable.
  void reach_back_to(Window window) {
    assert(window >= oldest());
    while (computed_from_ > window) compute_earlier_run();
  }

  [[nodiscard]] Phasor output(Window window) const {
    return {real_[at(window)], imag_[at(window)]};
  }
  [[nodiscard]] float amplitude(Window window) const { return amplitude_[at(window)]; }

  // Four windows from `first`. Those after `last` read as 0.
  [[nodiscard]] FourPhasors four_outputs(Window first, Window last) const {
    const Mask is_wanted = Mask{0, 1, 2, 3} <= static_cast<int>(last - first);
    return {is_wanted ? load(real_, at(first)) : Four{},
            is_wanted ? load(imag_, at(first)) : Four{}};
  }
  [[nodiscard]] Four four_amplitudes(Window first, Window last) const {
    return Mask{0, 1, 2, 3} <= static_cast<int>(last - first) ? load(amplitude_, at(first))
                                                              : Four{};
  }

  void replace(Window window, Phasor value) {
    real_[at(window)] = value.real;
    imag_[at(window)] = value.imag;
    amplitude_[at(window)] = std::sqrt(value.power());
  }

 private:
  [[nodiscard]] size_t at(Window window) const {
    assert(window >= computed_from_ && window <= newest());
    return static_cast<size_t>(window - oldest());
  }

  void compute_earlier_run() {
    computed_from_ -= kRunWindows;
    FilterRun run;
    audio_.kernels.filter_run(audio_.history, filter_, computed_from_, run);
    const size_t first = at(computed_from_);
    std::memcpy(&real_[first], run.real.data(), sizeof run.real);
    std::memcpy(&imag_[first], run.imag.data(), sizeof run.imag);
    std::memcpy(&amplitude_[first], run.amplitude.data(), sizeof run.amplitude);
  }

  Audio audio_;
  int filter_;
  Window computed_from_;
  // With room to load four from the last.
  std::array<float, kMaxWindows + 3> real_;
  std::array<float, kMaxWindows + 3> imag_;
  std::array<float, kMaxWindows + 3> amplitude_;
};

// The two tones of a key.
struct PairTrack {
  PairTrack(const Audio& audio, Key key)
      : low(audio, key.low_filter()), high(audio, key.high_filter()) {}

  [[nodiscard]] Key key() const { return Key::from_filters(low.filter(), high.filter()); }
  [[nodiscard]] const Audio& audio() const { return low.audio(); }

  void reach_back_to(Window window) {
    low.reach_back_to(window);
    high.reach_back_to(window);
  }

  ToneTrack low;
  ToneTrack high;
};

}  // namespace dtmf
