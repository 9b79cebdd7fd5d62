// A ToneTrack is the output of one DTMF filter over the last 48 windows, which span about 200 ms.
//
// It is made on the stack whenever a tone must be measured. The outputs are computed lazily, from
// the newest window backwards, because most measurements need only the last few. So call
// reach_back_to() before reading a window.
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

// A channel's audio as it stands at one moment of the analysis. The history may hold later samples,
// but nothing may read past the window `newest`, or results would depend on the size of buffers.
struct Audio {
  const History& history;
  const Kernels& kernels;
  const Timeline& timeline;
  Window newest;
};

class ToneTrack {
 public:
  static constexpr int kMaxWindows = 6 * kRunWindows;

  // How many samples the windows of a full track cover.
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

  // Computes the outputs from `window` to the newest window, if that has not been done yet.
  void reach_back_to(Window window) {
    assert(window >= oldest());
    while (computed_from_ > window) compute_earlier_run();
  }

  [[nodiscard]] Phasor output(Window window) const {
    return {real_[at(window)], imag_[at(window)]};
  }
  [[nodiscard]] float amplitude(Window window) const { return amplitude_[at(window)]; }

  // These two functions read four windows from `first`. Any that lie after `last` read as 0.
  [[nodiscard]] FourPhasors four_outputs(Window first, Window last) const {
    const Mask is_wanted = Mask{0, 1, 2, 3} <= static_cast<int>(last - first);
    return {is_wanted ? load(real_, at(first)) : Four{},
            is_wanted ? load(imag_, at(first)) : Four{}};
  }
  [[nodiscard]] Four four_amplitudes(Window first, Window last) const {
    return Mask{0, 1, 2, 3} <= static_cast<int>(last - first) ? load(amplitude_, at(first))
                                                              : Four{};
  }

  // Overwrites one output, for a caller that filters the track further.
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
  // Three spare values at the end of each array let a load of four begin at the newest window.
  std::array<float, kMaxWindows + 3> real_;
  std::array<float, kMaxWindows + 3> imag_;
  std::array<float, kMaxWindows + 3> amplitude_;
};

// The tracks of a key's two tones.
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
