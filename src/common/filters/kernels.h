// The loops that take nearly all the time, in one table for each instruction set.
#pragma once

#include <array>
#include <cstddef>
#include <cstdint>
#include <span>
#include <vector>

#include "common/filters/goertzel_bank.h"
#include "common/history.h"

namespace dtmf {

// One output sample of a polyphase filter: where its input and its taps begin.
struct FirStep {
  int32_t input_offset;
  int32_t taps_offset;
};

constexpr int kFirTapMultiple = 32;   // tap counts are multiples of the widest vector
constexpr int kFirStepMultiple = 16;  // steps and their input may be read up to a multiple of this
constexpr int kFirFractionBits = 14;

struct FirTaps {
  const int16_t* values;  // 64-byte aligned
  int count;              // for each output sample
  bool has_one_phase;     // every step's taps_offset is 0
};

// A few channels' samples, each channel's on their own.
struct alignas(64) Planes {
  static constexpr int kChannels = 8;
  static constexpr int kFrames = 1152;

  std::array<std::array<int16_t, kFrames>, kChannels> samples;
};

// The plain way to split, which the vector kernels use for their last few frames.
void split_from_frame(size_t first_frame, std::span<const std::byte> bytes, size_t frame_bytes,
                      int channels, Planes& planes);

struct Kernels {
  const char* name;
  void (*bank)(const History& history, Window window, BankOutput& output);
  void (*filter_run)(const History& history, int filter, Window first, FilterRun& output);
  void (*spectrum)(const History& history, Samples start, int length, Spectrum& output);
  // `bytes` runs from the first sample of `channels` neighbouring ones to the last frame's end.
  void (*split)(std::span<const std::byte> bytes, size_t frame_bytes, int channels, Planes& planes);
  // `input` is where the first step's input begins.
  void (*fir)(const int16_t* input, const FirTaps& taps, const FirStep* steps,
              std::span<int16_t> output);
};

// Plain C++: the reference for the others, and all there is in a build without Highway.
const Kernels& scalar_kernels();

// The fastest that this CPU runs.
const Kernels& best_kernels();

// Every table that this CPU runs, so that one machine can test them all. Not thread-safe.
std::vector<const Kernels*> supported_kernels();

}  // namespace dtmf
