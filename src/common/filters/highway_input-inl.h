// The vector kernels that prepare audio for analysis: de-interleaving channels, the resampler's
// filter, and the mask's high-pass filter.

// This guard lets Highway include the file once for each instruction set.
#if defined(DTMF_HIGHWAY_INPUT_INL_H) == defined(HWY_TARGET_TOGGLE)
#ifdef DTMF_HIGHWAY_INPUT_INL_H
#undef DTMF_HIGHWAY_INPUT_INL_H
#else
#define DTMF_HIGHWAY_INPUT_INL_H
#endif

#include <hwy/highway.h>

#include <algorithm>
#include <array>

#include "common/filters/highway_vectors-inl.h"
#include "common/filters/kernels.h"

#if HWY_TARGET != HWY_SCALAR && HWY_TARGET != HWY_EMU128
HWY_BEFORE_NAMESPACE();
namespace dtmf::HWY_NAMESPACE {

// A vector of eight samples, which is one frame of the eight channels that Planes can hold.
using EightTag = hn::Full128<int16_t>;
using Eight = hn::Vec<EightTag>;
constexpr EightTag kEight;

// Interleaves the first four rows with the last four. Doing so three times transposes the 8 by 8
// matrix, which turns eight frames into eight channels.
HWY_INLINE void shuffle(Eight (&rows)[Planes::kChannels]) {
  constexpr int kHalf = Planes::kChannels / 2;
  Eight mixed[Planes::kChannels];
#pragma GCC unroll 4
  for (ptrdiff_t i = 0; i < kHalf; ++i) {
    mixed[2 * i] = hn::InterleaveLower(kEight, rows[i], rows[i + kHalf]);
    mixed[2 * i + 1] = hn::InterleaveUpper(kEight, rows[i], rows[i + kHalf]);
  }
#pragma GCC unroll 8
  for (int i = 0; i < Planes::kChannels; ++i) rows[i] = mixed[i];
}

// Loads samples as bytes, because they may lie at an odd address.
template <class Tag>
HWY_INLINE hn::Vec<Tag> load_from(Tag tag, const std::byte* bytes) {
  return hn::BitCast(
      tag, hn::LoadU(hn::Repartition<uint8_t, Tag>(), reinterpret_cast<const uint8_t*>(bytes)));
}

// The next two functions return the number of frames that they have split. They stop before a load
// would run past the end of `bytes`.
HWY_INLINE size_t split_stereo(std::span<const std::byte> bytes, Planes& planes) {
  constexpr size_t kVectorBytes = kLanes * sizeof(int32_t);
  size_t frame = 0;
  for (size_t at = 0; at + 2 * kVectorBytes <= bytes.size(); at += 2 * kVectorBytes) {
    const auto lower = load_from(kPairs, &bytes[at]);
    const auto upper = load_from(kPairs, &bytes[at + kVectorBytes]);
    hn::Store(hn::ConcatEven(kPairs, upper, lower), kPairs, &planes.samples[0][frame]);
    hn::Store(hn::ConcatOdd(kPairs, upper, lower), kPairs, &planes.samples[1][frame]);
    frame += hn::Lanes(kPairs);
  }
  return frame;
}

HWY_INLINE size_t split_eight(std::span<const std::byte> bytes, size_t frame_bytes,
                              Planes& planes) {
  constexpr size_t kSide = Planes::kChannels;
  size_t frame = 0;
  for (; (frame + kSide - 1) * frame_bytes + sizeof(Eight) <= bytes.size(); frame += kSide) {
    Eight rows[kSide];
#pragma GCC unroll 8
    for (size_t i = 0; i < kSide; ++i)
      rows[i] = load_from(kEight, &bytes[(frame + i) * frame_bytes]);
    shuffle(rows);
    shuffle(rows);
    shuffle(rows);
#pragma GCC unroll 8
    for (size_t i = 0; i < kSide; ++i) hn::Store(rows[i], kEight, &planes.samples[i][frame]);
  }
  return frame;
}

inline void split(std::span<const std::byte> bytes, size_t frame_bytes, int channels,
                  Planes& planes) {
  const size_t taken = frame_bytes == 2 * sizeof(int16_t) ? split_stereo(bytes, planes)
                                                          : split_eight(bytes, frame_bytes, planes);
  split_from_frame(taken, bytes, frame_bytes, channels, planes);
}

// The products of one output sample's taps and input, not yet summed across the lanes. kTapCount is
// the number of taps if that is known at compile time, and otherwise 0.
template <int kTapCount>
HWY_INLINE Sums multiply_taps(const int16_t* input, const int16_t* taps, int tap_count) {
  Sums sum = hn::Zero(kSums);
  Sums other_sum = hn::Zero(kSums);
#pragma GCC unroll 4
  for (int tap = 0; tap < (kTapCount != 0 ? kTapCount : tap_count); tap += 2 * kLanes) {
    sum = hn::ReorderWidenMulAccumulate(kSums, hn::LoadU(kPairs, input + tap),
                                        hn::Load(kPairs, taps + tap), sum, other_sum);
  }
  return hn::Add(sum, other_sum);
}

template <int kTapCount, bool kHasOnePhase>
HWY_INLINE void fir_of_shape(const int16_t* input, const FirTaps& taps, const FirStep* steps,
                             std::span<int16_t> output) {
  static_assert(kFirTapMultiple % (2 * kLanes) == 0 && kFirStepMultiple % kLanes == 0);
  const hn::Rebind<int16_t, SumTag> narrow;
  const ptrdiff_t first_offset = steps[0].input_offset;
  const ptrdiff_t stride =
      steps[1].input_offset - first_offset;  // Used only if there is one phase.
  const int16_t* const all_taps = taps.values;
  for (size_t at = 0; at < output.size(); at += kLanes) {
    Sums parts[kLanes];
#pragma GCC unroll 16
    for (int i = 0; i < kLanes; ++i) {
      const FirStep& step = steps[at + i];
      parts[i] = kHasOnePhase
                     ? multiply_taps<kTapCount>(input + static_cast<ptrdiff_t>(at + i) * stride,
                                                all_taps, taps.count)
                     : multiply_taps<kTapCount>(input + (step.input_offset - first_offset),
                                                all_taps + step.taps_offset, taps.count);
    }
    const Sums rounded =
        hn::Add(fold<kLanes, int32_t>(kSums, parts), hn::Set(kSums, 1 << (kFirFractionBits - 1)));
    const auto samples = hn::DemoteTo(narrow, hn::ShiftRight<kFirFractionBits>(rounded));
    if (at + kLanes <= output.size()) {
      hn::StoreU(samples, narrow, &output[at]);
    } else {
      std::array<int16_t, kLanes> last;
      hn::StoreU(samples, narrow, last.data());
      std::copy_n(last.begin(), output.size() - at, &output[at]);
    }
  }
}

inline void fir(const int16_t* input, const FirTaps& taps, const FirStep* steps,
                std::span<int16_t> output) {
  // The filters for 32, 44.1 and 48 kHz all have this length, so it is worth unrolling.
  constexpr int kTapsAt48kHz = 64;
  if (taps.count != kTapsAt48kHz) {
    fir_of_shape<0, false>(input, taps, steps, output);
  } else if (taps.has_one_phase) {
    fir_of_shape<kTapsAt48kHz, true>(input, taps, steps, output);
  } else {
    fir_of_shape<kTapsAt48kHz, false>(input, taps, steps, output);
  }
}

// Four vectors of outputs are summed at once, which hides the latency of each addition.
inline void symmetric_fir(const float* input, std::span<const float> half_taps,
                          std::span<float> output) {
  constexpr size_t kAtOnce = 4;
  constexpr size_t kStride = kAtOnce * kLanes;
  for (; output.size() >= kStride; input += kStride, output = output.subspan(kStride)) {
    Floats sums[kAtOnce];
#pragma GCC unroll 4
    for (size_t i = 0; i < kAtOnce; ++i)
      sums[i] = hn::Mul(hn::Set(kFloats, half_taps[0]), hn::LoadU(kFloats, input + i * kLanes));
    for (size_t tap = 1; tap < half_taps.size(); ++tap) {
#pragma GCC unroll 4
      for (size_t i = 0; i < kAtOnce; ++i) {
        const float* centre = input + i * kLanes;
        const Floats both_sides =
            hn::Add(hn::LoadU(kFloats, centre - tap), hn::LoadU(kFloats, centre + tap));
        sums[i] = hn::MulAdd(hn::Set(kFloats, half_taps[tap]), both_sides, sums[i]);
      }
    }
#pragma GCC unroll 4
    for (size_t i = 0; i < kAtOnce; ++i) hn::StoreU(sums[i], kFloats, &output[i * kLanes]);
  }
  scalar_kernels().symmetric_fir(input, half_taps, output);  // the samples that are left over
}

}  // namespace dtmf::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
#endif
#endif
