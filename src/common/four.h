// Arithmetic on four floats at a time, which GCC and Clang compile to SSE or NEON instructions.
//
// The ordinary operators work on each of the four lanes, and a scalar operand applies to all four.
// So `Four{} + x` is x in every lane. A comparison gives a Mask, and `mask ? a : b` chooses lane by
// lane. Four is the natural width here, because a DTMF group has four frequencies.
#pragma once

#include <array>
#include <bit>
#include <cstdint>
#include <cstring>

namespace dtmf {

using Four = float __attribute__((vector_size(4 * sizeof(float))));
using Mask = decltype(Four{} < Four{});

template <size_t kSize>
Four load(const std::array<float, kSize>& values, size_t first) {
  Four four;
  std::memcpy(&four, &values[first], sizeof four);
  return four;
}

template <size_t kSize>
void store(Four four, std::array<float, kSize>& values, size_t first) {
  std::memcpy(&values[first], &four, sizeof four);
}

// These four compile to a single instruction each, which std::max and std::min do not.
inline float larger(float a, float b) { return a > b ? a : b; }
inline float smaller(float a, float b) { return a < b ? a : b; }
inline Four larger(Four a, Four b) { return a > b ? a : b; }
inline Four smaller(Four a, Four b) { return a < b ? a : b; }

inline float largest(Four values) {
  const Four pairs = larger(values, Four{values[2], values[3], values[0], values[1]});
  return larger(pairs, Four{pairs[1], pairs[0], pairs[3], pairs[2]})[0];
}

inline float least(Four values) { return -largest(-values); }

inline float sum_of(Four values) { return (values[0] + values[2]) + (values[1] + values[3]); }

inline bool any(Mask mask) {
#ifdef __SSE__
  return __builtin_ia32_movmskps(std::bit_cast<Four>(mask)) != 0;
#else
  const auto halves = std::bit_cast<std::array<uint64_t, 2> >(mask);
  return (halves[0] | halves[1]) != 0;
#endif
}

// The index of the first lane that holds `value`, or 3 if no lane does. This has no branches.
inline int index_of(Four values, float value) {
  const Mask is_other = values != value;  // A true lane is -1, and a false one is 0.
  return -(is_other[0] + (is_other[0] & is_other[1]) + (is_other[0] & is_other[1] & is_other[2]));
}

}  // namespace dtmf
