// The kernels in plain C++. They say what each kernel computes, and the tests hold every vector
// version to their results.

#include <algorithm>
#include <array>
#include <complex>
#include <cstring>
#include <limits>
#include <utility>

#include "common/filters/goertzel.h"
#include "common/filters/kernels.h"

namespace dtmf {
namespace {

template <size_t... kIndex>
auto make_filters(float (*frequency_hz)(int), int rate_hz, std::index_sequence<kIndex...> /*all*/) {
  return std::array{Goertzel(frequency_hz(kIndex), rate_hz)...};
}

// The eight DTMF filters in their initial state, and the factors that complete their outputs after
// `length` samples.
struct DtmfFilters {
  std::array<Goertzel, kFilterCount> at_rest;
  std::array<std::complex<double>, kFilterCount> turn_to_start;

  DtmfFilters(int rate_hz, int length)
      : at_rest(make_filters([](int filter) { return kNominalHz[filter]; }, rate_hz,
                             std::make_index_sequence<kFilterCount>())) {
    for (int f = 0; f < kFilterCount; ++f) turn_to_start[f] = at_rest[f].turn_to_start(length);
  }
};

struct BlockTables {
  DtmfFilters filters{kBlockRateHz, kBlockLength};
  std::array<int16_t, kWindowLength> weights{};
  std::array<double, kFilterCount> scale{};

  BlockTables() {
    for (int n = 0; n < kWindowLength; ++n) weights[n] = block_weight(n);
    for (int f = 0; f < kFilterCount; ++f) scale[f] = block_scale(f);
  }
};

void bank(const History& history, Window window, BankOutput& output) {
  static const BlockTables tables;
  auto filters = tables.filters.at_rest;
  double energy = 0;
  for (int n = 0; n < kWindowLength; n += 2) {
    const int16_t* pair = history.at(window_start(window) + n);
    const double sample = tables.weights[n] * pair[0] + tables.weights[n + 1] * pair[1];
    energy += sample * sample;
    for (Goertzel& filter : filters) filter.push(sample);
  }
  for (int f = 0; f < kFilterCount; ++f) {
    const std::complex<double> value =
        filters[f].output() * tables.filters.turn_to_start[f] * tables.scale[f];
    output.real[f] = static_cast<float>(value.real());
    output.imag[f] = static_cast<float>(value.imag());
    output.power[f] = static_cast<float>(filters[f].power() * tables.scale[f] * tables.scale[f]);
  }
  output.find_strongest();
  output.total_power = static_cast<float>(energy) * kBlockEnergyToPower;
}

void filter_run(const History& history, int filter, Window first, FilterRun& output) {
  static const DtmfFilters filters(kAnalysisRateHz, kWindowLength);
  const auto& weights = hann_window<double, kWindowLength>();
  for (int k = 0; k < kRunWindows; ++k) {
    Goertzel goertzel = filters.at_rest[filter];
    for (int n = 0; n < kWindowLength; ++n) {
      goertzel.push(weights[n] * *history.at(window_start(first + k) + n));
    }
    const std::complex<double> value = goertzel.output() * filters.turn_to_start[filter];
    output.real[k] = static_cast<float>(value.real());
    output.imag[k] = static_cast<float>(value.imag());
    output.amplitude[k] = static_cast<float>(std::sqrt(std::norm(value)));
  }
}

void spectrum(const History& history, Samples start, int length, Spectrum& output) {
  static const auto at_rest =
      make_filters(bin_centre_hz, kAnalysisRateHz, std::make_index_sequence<kSpectrumBins>());
  const double* weights = length == kLongSpectrumLength
                              ? hann_window<double, kLongSpectrumLength>().data()
                              : hann_window<double, kShortSpectrumLength>().data();
  auto filters = at_rest;
  for (int n = 0; n < length; ++n) {
    const double sample = weights[n] * *history.at(start + n);
    for (Goertzel& filter : filters) filter.push(sample);
  }
  for (int bin = 0; bin < kSpectrumBins; ++bin) {
    output.power[bin] = static_cast<float>(std::max(filters[bin].power(), 0.0));
  }
}

void phase_run(const History& history, Samples start, float coefficient, PhaseStates& output) {
  const auto& weights = hann_window<float, kLongSpectrumLength>();
  PhaseStates states{};
  for (int first = 0; first < kLongSpectrumLength; first += PhaseStates::kPhases) {
    const int16_t* samples = history.at(start + first);
    for (int phase = 0; phase < PhaseStates::kPhases; ++phase) {
      const float sample = static_cast<float>(samples[phase]) * weights[first + phase];
      const float next = sample - states.before_last[phase] + coefficient * states.last[phase];
      states.before_last[phase] = std::exchange(states.last[phase], next);
    }
  }
  output = states;
}

// exp(-2 pi i half_steps / 2N), where N is the length of the fine spectrum's transform.
std::complex<double> fine_turn(int half_steps) {
  static const auto turns = [] {
    std::array<std::complex<double>, FineSpectrum::kTransformLength> table;
    for (int n = 0; n < std::ssize(table); ++n)
      table[n] = std::polar(1.0, -kTwoPi / 2 * n / FineSpectrum::kTransformLength);
    return table;
  }();
  return turns[half_steps];
}

// The textbook FFT, by decimation in time. It writes the DFT of input[0], input[stride],
// input[2 * stride]... to `output`.
// NOLINTNEXTLINE(misc-no-recursion): each call halves the length, so the depth is at most 12
void fft(const std::complex<double>* input, int stride, std::span<std::complex<double>> output) {
  const auto half = static_cast<int>(output.size() / 2);
  if (half == 0) {
    output[0] = input[0];
    return;
  }
  fft(input, 2 * stride, output.first(half));
  fft(input + stride, 2 * stride, output.last(half));
  for (int k = 0; k < half; ++k) {
    const std::complex<double> odd = output[half + k] * fine_turn(2 * k * stride);
    output[half + k] = output[k] - odd;
    output[k] += odd;
  }
}

void fine_spectrum(const History& history, Samples start, int length, FineSpectrum& output) {
  // Turning sample n back by n half steps moves every bin of the DFT up by half a bin.
  std::array<std::complex<double>, FineSpectrum::kTransformLength> turned;
  for (int n = 0; n < length; ++n)
    turned[n] = (1 - std::cos(kTwoPi * (n + 0.5) / length)) * *history.at(start + n) * fine_turn(n);
  std::array<std::complex<double>, FineSpectrum::kTransformLength> bins;
  fft(turned.data(), 1, bins);
  for (int k = 0; k < FineSpectrum::kBins; ++k)
    output.power[k] = static_cast<float>(std::norm(bins[k])) * FineSpectrum::power_scale(length);
}

void split(std::span<const std::byte> bytes, size_t frame_bytes, int channels, Planes& planes) {
  split_from_frame(0, bytes, frame_bytes, channels, planes);
}

void fir(const int16_t* input, const FirTaps& taps, const FirStep* steps,
         std::span<int16_t> output) {
  using Range = std::numeric_limits<int16_t>;
  for (size_t i = 0; i < output.size(); ++i) {
    int32_t sum = 1 << (kFirFractionBits - 1);  // This half makes the final shift round.
    for (int tap = 0; tap < taps.count; ++tap) {
      sum += input[steps[i].input_offset - steps[0].input_offset + tap] *
             taps.values[steps[i].taps_offset + tap];
    }
    output[i] = static_cast<int16_t>(
        std::clamp<int32_t>(sum >> kFirFractionBits, Range::min(), Range::max()));
  }
}

void symmetric_fir(const float* input, std::span<const float> half_taps, std::span<float> output) {
  for (int n = 0; n < std::ssize(output); ++n) output[n] = half_taps[0] * input[n];
  for (int tap = 1; tap < std::ssize(half_taps); ++tap) {
    for (int n = 0; n < std::ssize(output); ++n)
      output[n] += half_taps[tap] * (input[n - tap] + input[n + tap]);
  }
}

}  // namespace

void split_from_frame(size_t first_frame, std::span<const std::byte> bytes, size_t frame_bytes,
                      int channels, Planes& planes) {
  for (size_t frame = first_frame; frame * frame_bytes < bytes.size(); ++frame) {
    for (int channel = 0; channel < channels; ++channel) {
      std::memcpy(&planes.samples[channel][frame],
                  &bytes[frame * frame_bytes + channel * sizeof(int16_t)], sizeof(int16_t));
    }
  }
}

const Kernels& scalar_kernels() {
  static constexpr Kernels kKernels{"scalar",      bank,  filter_run, spectrum,     phase_run,
                                    fine_spectrum, split, fir,        symmetric_fir};
  return kKernels;
}

#ifndef DTMF_HAVE_HIGHWAY
const Kernels& best_kernels() { return scalar_kernels(); }
std::vector<const Kernels*> supported_kernels() { return {&scalar_kernels()}; }
#endif

}  // namespace dtmf
