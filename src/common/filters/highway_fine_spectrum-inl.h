// The vector version of Kernels::fine_spectrum. fine_spectrum.h defines its N-point transform X.
//
// With L lanes in a vector, write the bin as k = 2L j + l. That splits X into 2L ordinary DFTs of
// M = N / 2L points, one for each l:
//
//   X[2L j + l] = sum over m of u_l[m] exp(-2 pi i j m / M)
//   u_l[m]      = sum over n = m, m + M, m + 2M... of x[n] exp(-2 pi i (l + 1/2) n / N)
//
// The audio is real, so bin N - 1 - k has the same power as bin k. The DFTs for l = L to 2L - 1
// therefore mirror those for l = L - 1 to 0, and only L are computed, one in each lane.

// This guard lets Highway include the file once for each instruction set.
#if defined(DTMF_HIGHWAY_FINE_SPECTRUM_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DTMF_HIGHWAY_FINE_SPECTRUM_INL_H
#undef DTMF_HIGHWAY_FINE_SPECTRUM_INL_H
#else
#define DTMF_HIGHWAY_FINE_SPECTRUM_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <array>
#include <cassert>
#include <complex>
#include <span>

#include "common/filters/highway_vectors-inl.h"
#include "common/filters/kernels.h"

#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
HWY_BEFORE_NAMESPACE();
namespace dtmf::HWY_NAMESPACE {

// The padded audio is cut into 2L pieces of M samples. u_l is their sum after a shift in frequency.
constexpr int kPieces = 2 * kLanes;
constexpr int kPieceLength = FineSpectrum::kTransformLength / kPieces;

// A complex number in each lane.
struct LanePhasors {
  Floats real;
  Floats imag;

  // The constructors are explicit code because implicit ones would not be compiled for the
  // instruction set of this pass.
  HWY_INLINE LanePhasors() : real(hn::Zero(kFloats)), imag(hn::Zero(kFloats)) {}
  HWY_INLINE LanePhasors(Floats real_parts, Floats imag_parts)
      : real(real_parts), imag(imag_parts) {}
};

HWY_INLINE LanePhasors product_of(const LanePhasors& a, const LanePhasors& b) {
  return {hn::NegMulAdd(a.imag, b.imag, hn::Mul(a.real, b.real)),
          hn::MulAdd(a.imag, b.real, hn::Mul(a.real, b.imag))};
}

HWY_INLINE LanePhasors in_all_lanes(std::complex<float> value) {
  return {hn::Set(kFloats, value.real()), hn::Set(kFloats, value.imag())};
}

// exp(-2 pi i cycles)
inline std::complex<double> twiddle_of(double cycles) { return std::polar(1.0, -kTwoPi * cycles); }

// exp(-2 pi i (l + 1/2) cycles) in each lane l.
inline LanePhasors lane_twiddles(double cycles) {
  std::array<float, kLanes> real;
  std::array<float, kLanes> imag;
  const std::complex<double> half_step = twiddle_of(cycles / 2);
  std::complex<double> value = half_step;
  for (int lane = 0; lane < kLanes; ++lane, value *= half_step * half_step) {
    real[lane] = static_cast<float>(value.real());
    imag[lane] = static_cast<float>(value.imag());
  }
  return {hn::LoadU(kFloats, real.data()), hn::LoadU(kFloats, imag.data())};
}

struct FftTables {
  // For n = m + piece * M, the exponential in u_l[m] is sample_twiddles[m] * piece_twiddles[piece].
  LanePhasors sample_twiddles[kPieceLength];
  LanePhasors piece_twiddles[kPieces];

  std::array<std::complex<float>, kPieceLength / 2> fft_twiddles;
  std::array<int, kPieceLength> bit_reversed{};

  FftTables() {
    for (int m = 0; m < kPieceLength; ++m)
      sample_twiddles[m] = lane_twiddles(1.0 * m / FineSpectrum::kTransformLength);
    for (int piece = 0; piece < kPieces; ++piece)
      piece_twiddles[piece] = lane_twiddles(1.0 * piece / kPieces);
    for (int j = 0; j < kPieceLength / 2; ++j) fft_twiddles[j] = twiddle_of(1.0 * j / kPieceLength);
    for (int j = 1; j < kPieceLength; ++j)
      bit_reversed[j] = bit_reversed[j / 2] / 2 + (j % 2) * (kPieceLength / 2);
  }
};

// Multiplies the audio by 1 - cos(2 pi (n + 1/2) / length). The cosine comes from a rotating
// phasor, because the length differs from call to call.
HWY_INLINE void apply_hann_window(float* audio, int length) {
  const LanePhasors step = in_all_lanes(std::complex<float>(twiddle_of(1.0 * kLanes / length)));
  LanePhasors phase = lane_twiddles(1.0 / length);  // lane l starts at sample l + 1/2
  for (int n = 0; n < length; n += kLanes) {
    const Floats samples = hn::Load(kFloats, audio + n);
    hn::Store(hn::NegMulAdd(samples, phase.real, samples), kFloats, audio + n);
    phase = product_of(phase, step);
  }
}

// Computes u_l in each lane l, from the first `pieces` pieces. Four independent sums are built up
// at once, which hides the latency of each addition.
HWY_INLINE void add_pieces(const FftTables& tables, const float* audio, int pieces,
                           LanePhasors* data) {
  constexpr int kAtOnce = 4;
  for (int m = 0; m < kPieceLength; m += kAtOnce) {
    LanePhasors sums[kAtOnce];
    for (int piece = 0; piece < pieces; ++piece) {
      const LanePhasors& twiddle = tables.piece_twiddles[piece];
#pragma GCC unroll 4
      for (int i = 0; i < kAtOnce; ++i) {
        const Floats sample = hn::Set(kFloats, audio[piece * kPieceLength + m + i]);
        sums[i] = {hn::MulAdd(sample, twiddle.real, sums[i].real),
                   hn::MulAdd(sample, twiddle.imag, sums[i].imag)};
      }
    }
#pragma GCC unroll 4
    for (int i = 0; i < kAtOnce; ++i)
      data[m + i] = product_of(sums[i], tables.sample_twiddles[m + i]);
  }
}

// A radix-2 FFT by decimation in frequency, which leaves the output in bit-reversed order.
HWY_INLINE void transform_lanes(const FftTables& tables, LanePhasors* data) {
  for (int half = kPieceLength / 2, stride = 1; half > 0; half /= 2, stride *= 2) {
    for (int k = 0; k < half; ++k) {
      const LanePhasors twiddle = in_all_lanes(tables.fft_twiddles[k * stride]);
      for (int first = k; first < kPieceLength; first += 2 * half) {
        const LanePhasors a = data[first];
        const LanePhasors b = data[first + half];
        data[first] = {hn::Add(a.real, b.real), hn::Add(a.imag, b.imag)};
        data[first + half] =
            product_of({hn::Sub(a.real, b.real), hn::Sub(a.imag, b.imag)}, twiddle);
      }
    }
  }
}

inline void fine_spectrum(const History& history, Samples start, int length, FineSpectrum& output) {
  assert(length >= kWindowHop && length <= FineSpectrum::kTransformLength);
  static const FftTables tables;
  // The pieces that hold only padding are skipped.
  const int pieces = (length + kPieceLength - 1) / kPieceLength;
  alignas(64) std::array<float, FineSpectrum::kTransformLength> audio;
  history.copy_to(std::span(audio).first(length), start);
  std::fill_n(audio.begin() + length, pieces * kPieceLength - length, 0.F);
  apply_hann_window(audio.data(), length);

  LanePhasors data[kPieceLength];
  add_pieces(tables, audio.data(), pieces, data);
  transform_lanes(tables, data);

  const Floats scale = hn::Set(kFloats, FineSpectrum::power_scale(length));
  const auto powers_at = [&](int j) HWY_ATTR {
    const LanePhasors& lanes = data[tables.bit_reversed[j]];
    return hn::Mul(power_of(lanes.real, lanes.imag), scale);
  };
  // Bin 2L j + L + l has the same power as lane L - 1 - l of the FFT's output M - 1 - j.
  for (int j = 0; j < kPieceLength / 2; ++j) {
    float* bins = &output.power[static_cast<size_t>(j) * kPieces];
    hn::Store(powers_at(j), kFloats, bins);
    hn::Store(hn::Reverse(kFloats, powers_at(kPieceLength - 1 - j)), kFloats, bins + kLanes);
  }
}

}  // namespace dtmf::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
#endif
