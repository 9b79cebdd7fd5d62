// The kernels are the eight inner loops that take nearly all of the processing time.
//
// A Kernels struct holds one version of each. kernels_scalar.cpp has the plain C++ reference, and
// kernels_highway.cpp is compiled once for each vector instruction set. Callers get a struct from
// best_kernels() and call through it.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "common/filters/fine_spectrum.h"
#include "common/filters/goertzel_bank.h"
#include "common/history.h"

namespace dtmf {

// For one output sample of the resampler's polyphase filter, where its input and its taps begin.
struct FirStep {
  int32_t input_offset;
  int32_t taps_offset;
};

// The number of taps must be a multiple of this, which is the widest vector of 16-bit samples.
constexpr int kFirTapMultiple = 32;

// The kernel computes this many outputs at a time. It may therefore read steps, and their input,
// beyond the last output, up to a multiple of this.
constexpr int kFirStepMultiple = 16;

// The taps are fixed-point numbers with this many bits after the point.
constexpr int kFirFractionBits = 14;

struct FirTaps {
  const int16_t* values;  // Aligned to 64 bytes.
  int count;              // The number of taps for each output sample.
  bool has_one_phase;     // Every step's taps_offset is 0, as the rates have a whole ratio.
};

// De-interleaved audio: the samples of up to eight channels, with an array for each channel.
struct alignas(64) Planes {
  static constexpr int kChannels = 8;
  static constexpr int kFrames = 1152;

  std::array<std::array<int16_t, kFrames>, kChannels> samples;
};

// The scalar form of Kernels::split, from `first_frame` on. The vector kernels use it for the
// frames that are left over at the end.
void split_from_frame(size_t first_frame, std::span<const std::byte> bytes, size_t frame_bytes,
                      int channels, Planes& planes);

// The last two states of sixteen Goertzel recurrences. Recurrence l has taken every sixteenth
// sample, starting from sample l.
struct alignas(64) PhaseStates {
  static constexpr int kPhases = 16;
  static_assert(kSpectrumAlignment % kPhases == 0);

  std::array<float, kPhases> last;
  std::array<float, kPhases> before_last;
};

struct Kernels {
  const char* name;

  // Runs all eight DTMF filters over one window.
  void (*bank)(const History& history, Window window, BankOutput& output);

  // Runs one DTMF filter over kRunWindows windows from `first`.
  void (*filter_run)(const History& history, int filter, Window first, FilterRun& output);

  // `length` is kLongSpectrumLength or kShortSpectrumLength.
  void (*spectrum)(const History& history, Samples start, int length, Spectrum& output);

  // Runs the recurrence s[m] = x[m] + coefficient * s[m - 1] - s[m - 2] on each phase of a Hann
  // window of kLongSpectrumLength samples. TunedFilter makes one filter's output from the result.
  void (*phase_run)(const History& history, Samples start, float coefficient, PhaseStates& output);

  // `length` is from kWindowHop to FineSpectrum::kTransformLength.
  void (*fine_spectrum)(const History& history, Samples start, int length, FineSpectrum& output);

  // De-interleaves `channels` neighbouring channels. `bytes` begins at the first sample of the
  // first of those channels, and ends at the end of the last frame.
  void (*split)(std::span<const std::byte> bytes, size_t frame_bytes, int channels, Planes& planes);

  // The resampler's filter, which takes one step for each output sample. `input` points to the
  // first input sample of the first step.
  void (*fir)(const int16_t* input, const FirTaps& taps, const FirStep* steps,
              std::span<int16_t> output);

  // The mask's high-pass filter. `half_taps` runs from the centre tap outwards, and the input is
  // read that far on both sides of each output sample. The input and output must not overlap.
  void (*symmetric_fir)(const float* input, std::span<const float> half_taps,
                        std::span<float> output);
};

// The reference kernels. A build without Highway has no others.
const Kernels& scalar_kernels();

// The fastest kernels that this processor can run.
const Kernels& best_kernels();

// All the kernels that this processor can run, so that tests can compare them. Not thread-safe.
std::vector<const Kernels*> supported_kernels();

}  // namespace dtmf
