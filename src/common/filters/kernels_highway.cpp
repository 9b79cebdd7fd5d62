// The Goertzel kernels, written once and compiled by Highway for each instruction set.
//
// A Goertzel recurrence waits on its own last step, so one filter over 128 samples is slow however
// wide the vectors. Here lane l runs the recurrence over samples l, l + N, l + 2N... at N times the
// frequency. That takes an Nth of the steps on plain loads. A turn for each lane joins the results.

#include <algorithm>
#include <array>
#include <complex>

#include "common/filters/kernels.h"

// Arrays of vectors need a size known when compiling, so ARM uses NEON.
#define HWY_DISABLED_TARGETS (HWY_SVE | HWY_SVE2 | HWY_SVE_256 | HWY_SVE2_128 | HWY_RVV)

#undef HWY_TARGET_INCLUDE
#define HWY_TARGET_INCLUDE "common/filters/kernels_highway.cpp"
#include <hwy/foreach_target.h>
#include <hwy/highway.h>

#include "common/filters/highway_input-inl.h"
#include "common/filters/highway_vectors-inl.h"

HWY_BEFORE_NAMESPACE();
namespace dtmf::HWY_NAMESPACE {

#if HWY_TARGET == HWY_SCALAR || HWY_TARGET == HWY_EMU128

const Kernels* kernels() { return &scalar_kernels(); }

#else

namespace {

constexpr int kWindowSteps = kWindowLength / kLanes;

// The spectrum filters every eighth sample on its own, where eight bins fall on one frequency.
constexpr int kPhases = 8;
constexpr int kFoldedBins = kSpectrumBins / kPhases;

static_assert(kWindowHop % (2 * kLanes) == 0 && kSpectrumAlignment % kLanes == 0,
              "a load must never straddle the end of the history's ring");

// Weights that turn a recurrence's last two states into its complex output.
struct alignas(64) StateWeights {
  std::array<float, kLanes> last_real, last_imag, before_last_real, before_last_imag;

  void set(int index, double last_radians, double before_last_radians, double scale) {
    last_real[index] = static_cast<float>(scale * std::cos(last_radians));
    last_imag[index] = static_cast<float>(scale * std::sin(last_radians));
    before_last_real[index] = static_cast<float>(-scale * std::cos(before_last_radians));
    before_last_imag[index] = static_cast<float>(-scale * std::sin(before_last_radians));
  }
};

// A filter whose lanes share out `length` samples.
struct LaneFilter {
  // Odd lanes have their real and imaginary weights swapped, for Recurrence::paired_output.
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
  // For each fold, the turn of one sample at the frequency that lies on each folded bin.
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
      // Odd folds run backwards, which is to say at negative frequencies.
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

// Filled by kernels(), the only way to reach the functions that read it.
constinit Tables tables;

struct Recurrence {
  Floats last;
  Floats before_last;

  // Written out because an implicit constructor would not be compiled for the target.
  HWY_INLINE Recurrence() : last(hn::Zero(kFloats)), before_last(hn::Zero(kFloats)) {}
  HWY_INLINE Recurrence(Floats last_state, Floats state_before)
      : last(last_state), before_last(state_before) {}

  static HWY_INLINE Recurrence after_two(Floats first, Floats second, Floats coefficient) {
    return {hn::MulAdd(coefficient, first, second), first};
  }

  HWY_INLINE void push(Floats sample, Floats coefficient) {
    const Floats next = hn::MulAdd(coefficient, last, hn::Sub(sample, before_last));
    before_last = last;
    last = next;
  }

  // Each two lanes' outputs added: the real part in the even lane, the imaginary in the odd.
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

// Joins the lanes of eight recurrences, from their paired outputs.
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

// Runs eight recurrences of kSteps, as many at once as the registers hold.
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

// Each pair of neighbouring samples, windowed and added.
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
  if (total_power == 0) {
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

HWY_INLINE Floats power_of(Floats real, Floats imag) {
  return hn::MulAdd(real, real, hn::Mul(imag, imag));
}

// Here the lanes are bins.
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

}  // namespace

const Kernels* kernels() {
  static const Kernels table = [] {
    tables.fill();
    return Kernels{hwy::TargetName(HWY_TARGET), bank, filter_run, spectrum, split, fir};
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
