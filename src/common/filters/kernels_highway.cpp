// The vector versions of the Goertzel kernels. Highway compiles this file once for each instruction
// set. kernels_scalar.cpp is the reference, and is the easier place to see what they compute.
//
// Each step of a Goertzel recurrence needs the result of the step before, so a single filter cannot
// use wide vectors directly. Instead the sum is split among the L lanes of a vector. Lane l takes
// every L-th sample, starting from sample l. For a window of N samples and a frequency w:
//
//   X(w) = sum over n of x[n] exp(-i w n)
//        = sum over l of exp(-i w l) * (sum over m of x[l + L m] exp(-i (L w) m))
//
// The inner sum is an ordinary Goertzel filter at the frequency L w, over N / L samples:
//
//   s_l[m] = x[l + L m] + 2 cos(L w) s_l[m - 1] - s_l[m - 2]
//
// All lanes run that recurrence together on plain consecutive loads, in an L-th of the steps. With
// p_l as a lane's last state and q_l as the state before it, the lanes are then joined by
//
//   X(w) = sum over l of (p_l exp(-i w (l + N - L)) - q_l exp(-i w (l + N)))
//
// LaneFilter holds those two complex weights for each lane.

#include <algorithm>
#include <array>
#include <complex>

#include "common/filters/kernels.h"

// The kernels keep arrays of vectors, which needs a vector size that is known at compile time. That
// rules out the scalable instruction sets, so ARM processors use NEON.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/filters/kernels_highway.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "common/filters/highway_fine_spectrum-inl.h"
#include "common/filters/highway_input-inl.h"
#include "common/filters/highway_vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace dtmf::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

const Kernels* kernels() { return &scalar_kernels(); }

#else

namespace {

constexpr int kWindowSteps = kWindowLength / kLanes;

// The spectrum splits its samples into eight phases, each of which takes every eighth sample.
// Within a phase, the 128 bins alias onto only 16 "folded" frequencies. See spectrum().
constexpr int kPhases = 8;
constexpr int kFoldedBins = kSpectrumBins / kPhases;

static_assert(kWindowHop % (2 * kLanes) == 0 && kSpectrumAlignment % kLanes == 0,
              "a load must never straddle the end of the history's ring");

// For each lane, the complex weights of p_l and q_l in the last equation above.
struct alignas(64) StateWeights {
  std::array<float, kLanes> last_real, last_imag, before_last_real, before_last_imag;

  void set(int index, double last_radians, double before_last_radians, double scale) {
    last_real[index] = static_cast<float>(scale * std::cos(last_radians));
    last_imag[index] = static_cast<float>(scale * std::sin(last_radians));
    before_last_real[index] = static_cast<float>(-scale * std::cos(before_last_radians));
    before_last_imag[index] = static_cast<float>(-scale * std::sin(before_last_radians));
  }
};

// The constants of one Goertzel filter whose `length` samples are split among the lanes.
struct LaneFilter {
  // In odd lanes the real and imaginary weights are swapped, as Recurrence::paired_output needs.
  StateWeights weights{};
  float coefficient = 0;

  void set(float frequency_hz, int rate_hz, int length, double scale) {
    const double radians = kTwoPi * frequency_hz / rate_hz;
    coefficient = static_cast<float>(2 * std::cos(radians * kLanes));
    for (int lane = 0; lane < kLanes; ++lane) {
      weights.set(lane, -radians * (lane + length - kLanes), -radians * (lane + length), scale);
      if (lane % 2 == 0) continue;
      std::swap(weights.last_real[lane], weights.last_imag[lane]);
      std::swap(weights.before_last_real[lane], weights.before_last_imag[lane]);
    }
  }
};

struct Tables {
  alignas(64) std::array<int16_t, kWindowLength> block_window{};
  std::array<LaneFilter, kFilterCount> block_filters{};
  std::array<LaneFilter, kFilterCount> window_filters{};
  alignas(64) std::array<float, kWindowLength> hann_weights{};
  alignas(64) std::array<float, kLongSpectrumLength> long_window{};
  alignas(64) std::array<float, kFoldedBins> folded_cosine{};
  alignas(64) std::array<float, kFoldedBins> folded_sine{};
  // exp(-i w) for each bin of the spectrum. A "fold" is a range of 16 bins that aliases onto the
  // folded frequencies, and each fold's bins are stored in the order of those frequencies.
  alignas(64) std::array<float, kSpectrumBins> turn_real{};
  alignas(64) std::array<float, kSpectrumBins> turn_imag{};

  void fill() {
    for (int n = 0; n < kWindowLength; ++n) {
      block_window[n] = block_weight(n);
      hann_weights[n] = static_cast<float>(hann_weight(n, kWindowLength));
    }
    for (int n = 0; n < kLongSpectrumLength; ++n) {
      long_window[n] = static_cast<float>(hann_weight(n, kLongSpectrumLength));
    }
    for (int f = 0; f < kFilterCount; ++f) {
      block_filters[f].set(kNominalHz[f], kBlockRateHz, kBlockLength, block_scale(f));
      window_filters[f].set(kNominalHz[f], kAnalysisRateHz, kWindowLength, 1);
    }
    for (int index = 0; index < kSpectrumBins; ++index) {
      const auto [fold, bin] = std::div(index, kFoldedBins);
      // Odd folds alias in reverse order, which is the same as using negative frequencies.
      const double hz =
          fold % 2 == 0 ? bin_centre_hz(index) : -bin_centre_hz((fold + 1) * kFoldedBins - 1 - bin);
      const std::complex<double> turn = std::polar(1.0, -kTwoPi * hz / kAnalysisRateHz);
      turn_real[index] = static_cast<float>(turn.real());
      turn_imag[index] = static_cast<float>(turn.imag());
      folded_cosine[bin] = static_cast<float>(std::pow(turn, kPhases).real());
      folded_sine[bin] = static_cast<float>(-std::pow(turn, kPhases).imag());
    }
  }
};

// kernels() fills these tables before it hands out any function that reads them.
constinit Tables tables;

// The two states of a Goertzel recurrence, in every lane.
struct Recurrence {
  Floats last;
  Floats before_last;

  // The constructors are explicit code because implicit ones would not be compiled for the
  // instruction set of this pass.
  HWY_INLINE Recurrence() : last(hn::Zero(kFloats)), before_last(hn::Zero(kFloats)) {}
  HWY_INLINE Recurrence(Floats last_state, Floats state_before)
      : last(last_state), before_last(state_before) {}

  // The state after the first two samples, which is cheaper than pushing them from zero.
  static HWY_INLINE Recurrence after_two(Floats first, Floats second, Floats coefficient) {
    return {hn::MulAdd(coefficient, first, second), first};
  }

  HWY_INLINE void push(Floats sample, Floats coefficient) {
    const Floats next = hn::MulAdd(coefficient, last, hn::Sub(sample, before_last));
    before_last = last;
    last = next;
  }

  // Applies the weights, and adds the outputs of each two neighbouring lanes. The even lane gets
  // the real part of that sum and the odd lane the imaginary part, so one vector holds both.
  [[nodiscard]] HWY_INLINE Floats paired_output(const LaneFilter& filter) const {
    const Floats neighbours = hn::Reverse2(
        kFloats, hn::MulAdd(last, hn::Load(kFloats, filter.weights.last_imag.data()),
                            hn::Mul(before_last,
                                    hn::Load(kFloats, filter.weights.before_last_imag.data()))));
    return hn::MulAdd(
        last, hn::Load(kFloats, filter.weights.last_real.data()),
        hn::MulAdd(before_last, hn::Load(kFloats, filter.weights.before_last_real.data()),
                   neighbours));
  }
};

HWY_INLINE Floats load_samples(const History& history, Samples position) {
  const hn::Rebind<int16_t, FloatTag> narrow;
  return hn::ConvertTo(kFloats, hn::PromoteTo(kSums, hn::Load(narrow, history.at(position))));
}

// Finishes the sum over the lanes for eight recurrences, given their paired outputs.
HWY_INLINE void store_sums(const Floats* parts, std::array<float, 8>& real,
                           std::array<float, 8>& imag) {
  constexpr int kPairsEach = kLanes / 2;
  if constexpr (kPairsEach == 8) {
    const hn::Half<FloatTag> half;
    const Floats sums = fold<kPairsEach, uint64_t>(kFloats, parts);
    hn::StoreU(hn::LowerHalf(half, hn::ConcatEven(kFloats, sums, sums)), half, real.data());
    hn::StoreU(hn::LowerHalf(half, hn::ConcatOdd(kFloats, sums, sums)), half, imag.data());
  } else {
    for (int at = 0; at < 8; at += kLanes) {
      const Floats lower = fold<kPairsEach, uint64_t>(kFloats, parts + at);
      const Floats upper = fold<kPairsEach, uint64_t>(kFloats, parts + at + kPairsEach);
      hn::StoreU(hn::ConcatEven(kFloats, upper, lower), kFloats, &real[at]);
      hn::StoreU(hn::ConcatOdd(kFloats, upper, lower), kFloats, &imag[at]);
    }
  }
}

// Runs eight recurrences of kSteps steps, and writes their paired outputs to `parts`. Recurrence i
// uses filter_of(i) and the samples sample_of(i, step). Interleaving independent recurrences hides
// the latency of each step, so as many run at once as the registers can hold.
template <int kSteps, typename SampleOf, typename FilterOf>
HWY_INLINE void run_eight(SampleOf sample_of, FilterOf filter_of, Floats* parts) {
  constexpr int kAtOnce = kLanes == 16 ? 8 : 4;
#pragma GCC unroll 2
  for (int first = 0; first < 8; first += kAtOnce) {
    Floats coefficient[kAtOnce];
    Recurrence state[kAtOnce];
#pragma GCC unroll 8
    for (int i = 0; i < kAtOnce; ++i) {
      coefficient[i] = hn::Set(kFloats, filter_of(first + i).coefficient);
      state[i] =
          Recurrence::after_two(sample_of(first + i, 0), sample_of(first + i, 1), coefficient[i]);
    }
#pragma GCC unroll 14
    for (int step = 2; step < kSteps; ++step) {
#pragma GCC unroll 8
      for (int i = 0; i < kAtOnce; ++i) state[i].push(sample_of(first + i, step), coefficient[i]);
    }
#pragma GCC unroll 8
    for (int i = 0; i < kAtOnce; ++i)
      parts[first + i] = state[i].paired_output(filter_of(first + i));
  }
}

HWY_INLINE Floats window_weights(int step) {
  return hn::Load(kFloats, &tables.hann_weights[static_cast<size_t>(step) * kLanes]);
}

// One step of the bank's half-rate input: each two neighbouring samples, windowed and added.
HWY_INLINE Floats load_windowed_pairs(const History& history, Window window, int step) {
  const int first = step * 2 * kLanes;
  Sums other_sum = hn::Zero(kSums);
  const Sums sum = hn::ReorderWidenMulAccumulate(
      kSums, hn::Load(kPairs, history.at(window_start(window) + first)),
      hn::Load(kPairs, &tables.block_window[first]), hn::Zero(kSums), other_sum);
  return hn::ConvertTo(kFloats, hn::RearrangeToOddPlusEven(sum, other_sum));
}

void bank(const History& history, Window window, BankOutput& output) {
  constexpr int kSteps = kBlockLength / kLanes;
  Floats samples[kSteps];
  Floats energy = hn::Zero(kFloats);
#pragma GCC unroll 16
  for (int step = 0; step < kSteps; ++step) {
    samples[step] = load_windowed_pairs(history, window, step);
    energy = hn::MulAdd(samples[step], samples[step], energy);
  }
  const float total_power = hn::GetLane(hn::SumOfLanes(kFloats, energy)) * kBlockEnergyToPower;
  if (total_power == 0) {  // Digital silence is common on calls, and needs no filtering.
    output = {};
    return;
  }
  Floats parts[8];
  run_eight<kSteps>([&](int, int step) HWY_ATTR { return samples[step]; },
                    [](int i) -> const LaneFilter& { return tables.block_filters[i]; }, parts);
  store_sums(parts, output.real, output.imag);
  const hn::CappedTag<float, kFilterCount> filters;
  for (size_t at = 0; at < kFilterCount; at += hn::Lanes(filters)) {
    const auto real = hn::Load(filters, &output.real[at]);
    const auto imag = hn::Load(filters, &output.imag[at]);
    hn::Store(hn::MulAdd(real, real, hn::Mul(imag, imag)), filters, &output.power[at]);
  }
  output.find_strongest();
  output.total_power = total_power;
}

void filter_run(const History& history, int filter, Window first, FilterRun& output) {
  constexpr int kHopSteps = kWindowHop / kLanes;
  constexpr int kRunSteps = (kRunWindows - 1) * kHopSteps + kWindowSteps;
  Floats samples[kRunSteps];
#pragma GCC unroll 22
  for (int step = 0; step < kRunSteps; ++step) {
    samples[step] = load_samples(history, window_start(first) + Samples{step} * kLanes);
  }
  Floats parts[8];
  run_eight<kWindowSteps>(
      [&](int window, int step)
          HWY_ATTR { return hn::Mul(samples[window * kHopSteps + step], window_weights(step)); },
      [filter](int) -> const LaneFilter& { return tables.window_filters[filter]; }, parts);
  store_sums(parts, output.real, output.imag);
  const hn::CappedTag<float, kRunWindows> run;
  for (size_t at = 0; at < kRunWindows; at += hn::Lanes(run)) {
    const auto real = hn::Load(run, &output.real[at]);
    const auto imag = hn::Load(run, &output.imag[at]);
    hn::Store(hn::Sqrt(hn::MulAdd(real, real, hn::Mul(imag, imag))), run, &output.amplitude[at]);
  }
}

// The spectrum uses the same split as the top of the file, with L = 8 phases, but here the lanes
// are frequencies. Bins that are 1 kHz apart have the same inner sums, so only 16 recurrences are
// run for each phase. The outer sum over the phases is then evaluated for each bin by Horner's
// rule.
void spectrum(const History& history, Samples start, int length, Spectrum& output) {
  static_assert(kShortSpectrumLength == kWindowLength);
  const float* weights =
      length == kLongSpectrumLength ? tables.long_window.data() : tables.hann_weights.data();
  alignas(64) std::array<float, kLongSpectrumLength> windowed;
  for (int n = 0; n < length; n += kLanes) {
    hn::Store(hn::Mul(load_samples(history, start + n), hn::Load(kFloats, weights + n)), kFloats,
              &windowed[n]);
  }

  for (int bin = 0; bin < kFoldedBins; bin += kLanes) {
    const Floats cosine = hn::Load(kFloats, &tables.folded_cosine[bin]);
    const Floats coefficient = hn::Add(cosine, cosine);
    Floats real[kPhases];
    Floats imag[kPhases];
    constexpr int kAtOnce = kLanes == 16 ? kPhases : kPhases / 2;
    for (int first = 0; first < kPhases; first += kAtOnce) {
      Recurrence state[kAtOnce];
#pragma GCC unroll 2
      for (int n = first; n < length; n += kPhases) {
#pragma GCC unroll 8
        for (int i = 0; i < kAtOnce; ++i)
          state[i].push(hn::Set(kFloats, windowed[n + i]), coefficient);
      }
#pragma GCC unroll 8
      for (int i = 0; i < kAtOnce; ++i) {
        real[first + i] = hn::MulSub(state[i].last, cosine, state[i].before_last);
        imag[first + i] = hn::Mul(state[i].last, hn::Load(kFloats, &tables.folded_sine[bin]));
      }
    }
#pragma GCC unroll 2
    for (int fold = 0; fold < kPhases; ++fold) {
      const int first_of_fold = fold * kFoldedBins;
      const Floats turn_real = hn::Load(kFloats, &tables.turn_real[first_of_fold + bin]);
      const Floats turn_imag = hn::Load(kFloats, &tables.turn_imag[first_of_fold + bin]);
      Floats sum_real = real[kPhases - 1];
      Floats sum_imag = imag[kPhases - 1];
#pragma GCC unroll 7
      for (int phase = kPhases - 2; phase >= 0; --phase) {
        const Floats next_real =
            hn::MulAdd(sum_real, turn_real, hn::NegMulAdd(sum_imag, turn_imag, real[phase]));
        sum_imag = hn::MulAdd(sum_imag, turn_real, hn::MulAdd(sum_real, turn_imag, imag[phase]));
        sum_real = next_real;
      }
      const Floats power = power_of(sum_real, sum_imag);
      if (fold % 2 == 0) {
        hn::Store(power, kFloats, &output.power[first_of_fold + bin]);
      } else {
        hn::Store(hn::Reverse(kFloats, power), kFloats,
                  &output.power[first_of_fold + kFoldedBins - kLanes - bin]);
      }
    }
  }
}

void phase_run(const History& history, Samples start, float coefficient, PhaseStates& output) {
  constexpr int kVectors = PhaseStates::kPhases / kLanes;
  Recurrence state[kVectors];
  for (int first = 0; first < kLongSpectrumLength; first += PhaseStates::kPhases) {
#pragma GCC unroll 4
    for (int i = 0; i < kVectors; ++i) {
      const int n = first + i * kLanes;
      const Floats weights = hn::Load(kFloats, &tables.long_window[n]);
      state[i].push(hn::Mul(load_samples(history, start + n), weights),
                    hn::Set(kFloats, coefficient));
    }
  }
  for (size_t i = 0; i < kVectors; ++i) {
    hn::Store(state[i].last, kFloats, &output.last[i * kLanes]);
    hn::Store(state[i].before_last, kFloats, &output.before_last[i * kLanes]);
  }
}

}  // namespace

const Kernels* kernels() {
  static const Kernels table = [] {
    tables.fill();
    return Kernels{hwy::TargetName(HWY_TARGET),
                   bank,
                   filter_run,
                   spectrum,
                   phase_run,
                   fine_spectrum,
                   split,
                   fir,
                   symmetric_fir};
  }();
  return &table;
}

#endif

}  // namespace dtmf::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#if HWY_ONCE
namespace dtmf {

HWY_EXPORT(kernels);

const Kernels& best_kernels() {
  static const Kernels* const best = HWY_DYNAMIC_DISPATCH(kernels)();
  return *best;
}

std::vector<const Kernels*> supported_kernels() {
  std::vector<const Kernels*> tables = {&scalar_kernels()};
  for (const int64_t target : hwy::SupportedAndGeneratedTargets()) {
    hwy::SetSupportedTargetsForTest(target);
    const Kernels* table = HWY_DYNAMIC_DISPATCH(kernels)();
    if (table != &scalar_kernels()) tables.push_back(table);
  }
  hwy::SetSupportedTargetsForTest(0);
  return tables;
}

}  // namespace dtmf
#endif
