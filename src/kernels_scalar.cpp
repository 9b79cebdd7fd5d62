#include <algorithm>
#include <array>
#include <complex>
#include <limits>
#include <utility>

#include "goertzel.h"
#include "kernels.h"

namespace dtmf {
namespace {

template <int kLength>
const std::array<double, kLength>& hann_window() {
  static const auto window = [] {
    std::array<double, kLength> weights{};
    for (int n = 0; n < kLength; ++n) weights[n] = hann_weight(n, kLength);
    return weights;
  }();
  return window;
}

template <int kCount, typename FrequencyOf>
std::array<Goertzel, kCount> make_filters(FrequencyOf frequency_hz) {
  return [&]<size_t... kIndex>(std::index_sequence<kIndex...>) {
    return std::array{Goertzel(frequency_hz(kIndex), kAnalysisRateHz)...};
  }
  (std::make_index_sequence<kCount>());
}

struct DtmfFilters {
  std::array<Goertzel, kFilterCount> at_rest =
      make_filters<kFilterCount>([](size_t filter) { return kNominalHz[filter]; });
  std::array<std::complex<double>, kFilterCount> turn_to_start;

  DtmfFilters() {
    for (int f = 0; f < kFilterCount; ++f)
      turn_to_start[f] = at_rest[f].turn_to_start(kFrameLength);
  }
};

const DtmfFilters& dtmf_filters() {
  static const DtmfFilters filters;
  return filters;
}

void bank(const History& history, Frame frame, BankOutput& output) {
  const auto& window = hann_window<kFrameLength>();
  auto filters = dtmf_filters().at_rest;
  double energy = 0;
  for (int n = 0; n < kFrameLength; ++n) {
    const double sample = window[n] * *history.at(frame_start(frame) + n);
    energy += sample * sample;
    for (Goertzel& filter : filters) filter.push(sample);
  }
  for (int f = 0; f < kFilterCount; ++f) {
    const std::complex<double> value = filters[f].output() * dtmf_filters().turn_to_start[f];
    output.real[f] = static_cast<float>(value.real());
    output.imag[f] = static_cast<float>(value.imag());
  }
  output.total_power = static_cast<float>(energy) * kWindowedEnergyToPower;
}

void filter_run(const History& history, int filter, Frame first, FilterRun& output) {
  const auto& window = hann_window<kFrameLength>();
  for (int k = 0; k < kRunFrames; ++k) {
    Goertzel goertzel = dtmf_filters().at_rest[filter];
    for (int n = 0; n < kFrameLength; ++n) {
      goertzel.push(window[n] * *history.at(frame_start(first + k) + n));
    }
    const std::complex<double> value = goertzel.output() * dtmf_filters().turn_to_start[filter];
    output.real[k] = static_cast<float>(value.real());
    output.imag[k] = static_cast<float>(value.imag());
  }
}

void spectrum(const History& history, Samples start, int length, Spectrum& output) {
  static const auto at_rest =
      make_filters<kSpectrumBins>([](size_t bin) { return bin_centre_hz(static_cast<int>(bin)); });
  const double* window = length == kLongSpectrumLength ? hann_window<kLongSpectrumLength>().data()
                                                       : hann_window<kShortSpectrumLength>().data();
  auto filters = at_rest;
  for (int n = 0; n < length; ++n) {
    const double sample = window[n] * *history.at(start + n);
    for (Goertzel& filter : filters) filter.push(sample);
  }
  for (int bin = 0; bin < kSpectrumBins; ++bin) {
    output.power[bin] = static_cast<float>(std::max(filters[bin].power(), 0.0));
  }
}

void fir(const int16_t* input, const FirTaps& taps, const FirStep* steps,
         std::span<int16_t> output) {
  using Range = std::numeric_limits<int16_t>;
  for (size_t i = 0; i < output.size(); ++i) {
    int32_t sum = 1 << (kFirFractionBits - 1);
    for (int tap = 0; tap < taps.count; ++tap) {
      sum += input[steps[i].input_offset - steps[0].input_offset + tap] *
             taps.values[steps[i].taps_offset + tap];
    }
    output[i] = static_cast<int16_t>(
        std::clamp<int32_t>(sum >> kFirFractionBits, Range::min(), Range::max()));
  }
}

}  // namespace

const Kernels& scalar_kernels() {
  static constexpr Kernels kKernels{"scalar", bank, filter_run, spectrum, fir};
  return kKernels;
}

#ifndef DTMF_HAVE_HIGHWAY
const Kernels& best_kernels() { return scalar_kernels(); }
std::vector<const Kernels*> supported_kernels() { return {&scalar_kernels()}; }
#endif

}  // namespace dtmf
