// Bin k of the N-point transform is
//
//   X[k] = sum over n of x[n] * exp(-2 pi i (k + 1/2) n / N)
//
// Writing k = 8j + l splits it into eight transforms of M = N/8 points, one for each l:
//
//   X[8j + l] = sum over m of u_l[m] * exp(-2 pi i j m / M)
//   u_l[m]    = sum over n = m, m + M, m + 2M... of x[n] * exp(-2 pi i (l + 1/2) n / N)
//
// The audio is real, so bin N - 1 - k has the same power as bin k. The transforms for l = 4 to 7
// therefore mirror those for l = 3 to 0, and only four are computed, one in each vector lane.

#include "tones/bursts/fine_spectrum.h"

#include <cassert>
#include <cmath>

#include "common/phasor.h"

namespace dtmf::tones {
namespace {

constexpr int kFftLanes = 4;
constexpr int kFolds = 2 * kFftLanes;  // the 8 above: the audio is folded into so many pieces
constexpr int kLaneLength = FineSpectrum::kTransformLength / kFolds;  // M above

using WindowedAudio = std::array<float, FineSpectrum::kTransformLength>;
using LaneData = std::array<FourPhasors, kLaneLength>;

// exp(-2 pi i * turns)
Phasor turned_back(double turns) { return Phasor::unit(static_cast<float>(-kTwoPi * turns)); }

// exp(-2 pi i (l + 1/2) * turns) in each lane l.
FourPhasors turned_back_by_lane(double turns) {
  FourPhasors lanes;
  for (int lane = 0; lane < kFftLanes; ++lane) {
    const Phasor turn = turned_back((lane + 0.5) * turns);
    lanes.real[lane] = turn.real;
    lanes.imag[lane] = turn.imag;
  }
  return lanes;
}

struct FftTables {
  // For n = m + fold * M, the exponential in u_l[m] is sample_turns[m] * fold_turns[fold].
  std::array<FourPhasors, kLaneLength> sample_turns;
  std::array<FourPhasors, kFolds> fold_turns;

  std::array<Phasor, kLaneLength / 2> twiddles;
  std::array<int, kLaneLength> bit_reversed{};

  FftTables() {
    for (int m = 0; m < kLaneLength; ++m)
      sample_turns[m] = turned_back_by_lane(1.0 * m / FineSpectrum::kTransformLength);
    for (int fold = 0; fold < kFolds; ++fold)
      fold_turns[fold] = turned_back_by_lane(1.0 * fold / kFolds);
    for (int j = 0; j < kLaneLength / 2; ++j) twiddles[j] = turned_back(1.0 * j / kLaneLength);
    for (int j = 1; j < kLaneLength; ++j)
      bit_reversed[j] = bit_reversed[j / 2] / 2 + (j % 2) * (kLaneLength / 2);
  }
};

// The audio times 1 - cos(2 pi (n + 1/2) / length), padded with zeros. The cosine comes from a
// rotating phasor, because the length differs from call to call.
WindowedAudio windowed(const History& history, Samples start, Samples length) {
  WindowedAudio audio{};
  history.copy_to(std::span(audio).first(length), start);

  const double turns_per_sample = 1.0 / static_cast<double>(length);
  const Phasor step = turned_back(kFftLanes * turns_per_sample);
  FourPhasors rotor = turned_back_by_lane(turns_per_sample);
  for (Samples n = 0; n < length; n += kFftLanes) {
    store(load(audio, n) * (1 - rotor.real), audio, n);
    rotor = rotor * step;
  }
  return audio;
}

// Computes u_l in each lane l.
LaneData folded(const FftTables& tables, const WindowedAudio& audio, Samples length) {
  const Samples folds = (length + kLaneLength - 1) / kLaneLength;  // the others hold only zeros
  LaneData data;
  for (int m = 0; m < kLaneLength; ++m) {
    FourPhasors sum;
    for (int fold = 0; fold < folds; ++fold) {
      const float sample = audio[m + fold * kLaneLength];
      sum += {tables.fold_turns[fold].real * sample, tables.fold_turns[fold].imag * sample};
    }
    data[m] = sum * tables.sample_turns[m];
  }
  return data;
}

// A radix-2 FFT by decimation in frequency, which leaves the output in bit-reversed order.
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

  LaneData data = folded(tables, windowed(history, start, length), length);
  transform_lanes(tables, data);

  // By Parseval's theorem, the bins of a sine of amplitude A add up to A^2 * N/4 times the sum of
  // the squared weights, and that sum is 1.5 * length.
  const float scale = 4 / (1.5F * static_cast<float>(length) * kTransformLength);
  const auto powers_at = [&](int j) {
    const FourPhasors& lanes = data[tables.bit_reversed[j]];
    return (lanes.real * lanes.real + lanes.imag * lanes.imag) * scale;
  };
  for (int j = 0; j < kBins / kFolds; ++j) {
    const Four mirrored = powers_at(kLaneLength - 1 - j);
    store(powers_at(j), power, kFolds * j);
    store(Four{mirrored[3], mirrored[2], mirrored[1], mirrored[0]}, power, kFolds * j + kFftLanes);
  }
}

}  // namespace dtmf::tones
