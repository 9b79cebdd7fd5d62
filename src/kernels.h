// The loops that take nearly all the time, in one table for each instruction set.
#pragma once

#include <cstdint>
#include <span>
#include <vector>

#include "goertzel_bank.h"
#include "history.h"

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

struct Kernels {
  const char* name;
  void (*bank)(const History& history, Frame frame, BankOutput& output);
  void (*filter_run)(const History& history, int filter, Frame first, FilterRun& output);
  void (*spectrum)(const History& history, Samples start, int length, Spectrum& output);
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
