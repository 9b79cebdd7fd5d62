// The transform is a radix-2 FFT that works on four lanes at once. Lane l transforms the samples
// x[4n + l] into Y_l, and the four results are then joined:
//
//   X[k] = sum over l of exp(-2 pi i l k / N) * Y_l[k mod N/4]

#include "tones/bursts/fine_spectrum.h"

#include <cassert>
#include <cmath>

#include "common/phasor.h"

namespace dtmf::tones {
namespace {

constexpr int kFftLanes = 4;
constexpr int kLaneLength = FineSpectrum::kTransformLength / kFftLanes;

using LaneData = std::array<FourPhasors, kLaneLength>;

// exp(-2 pi i * turns)
Phasor turned_back(double turns) { return Phasor::unit(static_cast<float>(-kTwoPi * turns)); }

struct FftTables {
  std::array<Phasor, kLaneLength / 2> twiddles;
  std::array<int, kLaneLength> bit_reversed{};
  std::array<FourPhasors, FineSpectrum::kBins> lane_turns;

  FftTables() {
    for (int k = 0; k < kLaneLength / 2; ++k) twiddles[k] = turned_back(1.0 * k / kLaneLength);
    for (int k = 1; k < kLaneLength; ++k)
      bit_reversed[k] = bit_reversed[k / 2] / 2 + (k % 2) * (kLaneLength / 2);
    for (int k = 0; k < FineSpectrum::kBins; ++k) {
      for (int lane = 0; lane < kFftLanes; ++lane) {
        const Phasor turn = turned_back(1.0 * lane * k / FineSpectrum::kTransformLength);
        lane_turns[k].real[lane] = turn.real;
        lane_turns[k].imag[lane] = turn.imag;
      }
    }
  }
};

// Multiplies the audio by 1 - cos(2 pi (n + 0.5) / length). The cosine comes from a rotating
// phasor, because the length differs from call to call.
void load_windowed(const History& history, Samples start, Samples length, LaneData& data) {
  const double turns_per_sample = 1.0 / static_cast<double>(length);
  const Phasor step = turned_back(kFftLanes * turns_per_sample);
  FourPhasors rotor;
  for (int lane = 0; lane < kFftLanes; ++lane) {
    const Phasor first = turned_back((lane + 0.5) * turns_per_sample);
    rotor.real[lane] = first.real;
    rotor.imag[lane] = first.imag;
  }
  for (Samples n = 0; n < length; n += kFftLanes) {
    Four samples{};
    for (int lane = 0; lane < kFftLanes; ++lane) samples[lane] = *history.at(start + n + lane);
    data[n / kFftLanes].real = samples * (1 - rotor.real);
    rotor = rotor * step;
  }
}

// Decimation in frequency, which leaves the output in bit-reversed order.
void transform_lanes(const FftTables& tables, LaneData& data) {
  for (int half = kLaneLength / 2, stride = 1; half > 0; half /= 2, stride *= 2) {
    for (int k = 0; k < half; ++k) {
      const Phasor twiddle = tables.twiddles[k * stride];
      for (int upper = k; upper < kLaneLength; upper += 2 * half) {
        const FourPhasors a = data[upper];
        const FourPhasors b = data[upper + half];
        data[upper] = {a.real + b.real, a.imag + b.imag};
        data[upper + half] = FourPhasors{a.real - b.real, a.imag - b.imag} * twiddle;
      }
    }
  }
}

}  // namespace

FineSpectrum::FineSpectrum(const History& history, Samples start, Samples length) {
  assert(length >= kFftLanes && length <= kTransformLength);
  static const FftTables tables;
  length -= length % kFftLanes;

  LaneData data{};
  load_windowed(history, start, length, data);
  transform_lanes(tables, data);

  // By Parseval's theorem, the bins of a sine of amplitude A add up to A^2 * N/4 times the sum of
  // the squared weights, and that sum is 1.5 * length.
  const float scale = 4 / (1.5F * static_cast<float>(length) * kTransformLength);
  for (int k = 0; k < kBins; ++k) {
    const FourPhasors& lanes = data[tables.bit_reversed[k % kLaneLength]];
    power[k] = (lanes * tables.lane_turns[k]).sum().power() * scale;
  }
}

}  // namespace dtmf::tones
