// One filter's output over the recent frames, computed only as far back as it is read.
#pragma once

#include <array>
#include <cassert>
#include <cmath>

#include "goertzel_bank.h"
#include "kernels.h"
#include "phasor.h"

namespace dtmf {

// A channel's audio up to the end of one frame, and the means to analyse it.
struct Audio {
  const History& history;
  const Kernels& kernels;
  Frame newest;
};

class ToneTrack {
 public:
  static constexpr int kMaxFrames = 6 * kRunFrames;
  static constexpr Samples kReach = (kMaxFrames - 1) * kFrameHop + kFrameLength;

  ToneTrack(const Audio& audio, int filter)
      : audio_(audio), filter_(filter), computed_from_(audio.newest + 1) {}

  [[nodiscard]] const Audio& audio() const { return audio_; }
  [[nodiscard]] int filter() const { return filter_; }
  [[nodiscard]] Frame newest() const { return audio_.newest; }
  [[nodiscard]] Frame oldest() const { return audio_.newest - kMaxFrames + 1; }

  // Makes the frames from `frame` on readable.
  void reach_back_to(Frame frame) {
    assert(frame >= oldest());
    while (computed_from_ > frame) compute_earlier_run();
  }

  [[nodiscard]] Phasor output(Frame frame) const { return {real_[at(frame)], imag_[at(frame)]}; }
  [[nodiscard]] float amplitude(Frame frame) const { return amplitude_[at(frame)]; }

  void replace(Frame frame, Phasor value) {
    real_[at(frame)] = value.real;
    imag_[at(frame)] = value.imag;
    amplitude_[at(frame)] = std::sqrt(value.power());
  }

 private:
  [[nodiscard]] size_t at(Frame frame) const {
    assert(frame >= computed_from_ && frame <= newest());
    return static_cast<size_t>(frame - oldest());
  }

  void compute_earlier_run() {
    computed_from_ -= kRunFrames;
    FilterRun run;
    audio_.kernels.filter_run(audio_.history, filter_, computed_from_, run);
    const size_t first = at(computed_from_);
    for (size_t k = 0; k < kRunFrames; ++k) {
      real_[first + k] = run.real[k];
      imag_[first + k] = run.imag[k];
      amplitude_[first + k] = std::sqrt(run.real[k] * run.real[k] + run.imag[k] * run.imag[k]);
    }
  }

  Audio audio_;
  int filter_;
  Frame computed_from_;
  std::array<float, kMaxFrames> real_;
  std::array<float, kMaxFrames> imag_;
  std::array<float, kMaxFrames> amplitude_;
};

// The two tones of a key.
struct PairTrack {
  PairTrack(const Audio& audio, Key key)
      : low(audio, key.low_filter()), high(audio, key.high_filter()) {}

  [[nodiscard]] Key key() const { return Key::from_filters(low.filter(), high.filter()); }
  [[nodiscard]] const Audio& audio() const { return low.audio(); }

  void reach_back_to(Frame frame) {
    low.reach_back_to(frame);
    high.reach_back_to(frame);
  }

  ToneTrack low;
  ToneTrack high;
};

}  // namespace dtmf
