#include "arithmetic_limit.h"

#include <algorithm>
#include <chrono>
#include <cstdio>

#include "common/filters/kernels.h"
#include "stopwatch.h"
#include "tape.h"

namespace bench {
namespace {

constexpr int kRounds = 20000;

using Floats128 = float __attribute__((vector_size(16)));
using Floats256 = float __attribute__((vector_size(32)));
using Floats512 = float __attribute__((vector_size(64)));

// Independent multiply-adds, enough to fill every pipe.
template <typename Vector>
[[gnu::always_inline]] inline double multiply_add() {
  constexpr int kChains = 12;
  static volatile float opaque = 0.5F;
  const Vector half = Vector{} + opaque;
  Vector sums[kChains];
  for (Vector& sum : sums) sum = Vector{} + opaque;
  for (int round = 0; round < kRounds; ++round) {
#pragma GCC unroll 12
    for (Vector& sum : sums) sum = sum * half + half;
  }
  for (int chain = 1; chain < kChains; ++chain) sums[0] += sums[chain];
  for (size_t lane = 0; lane < sizeof(Vector) / sizeof(float); ++lane)
    opaque = std::min(sums[0][lane], 0.5F);
  return 2.0 * kRounds * kChains * sizeof(Vector) / sizeof(float);
}

#ifdef __x86_64__
[[gnu::target("avx512f")]] double multiply_add_512() { return multiply_add<Floats512>(); }
[[gnu::target("avx2,fma")]] double multiply_add_256() { return multiply_add<Floats256>(); }
#endif

// Returns the floating-point operations done.
double multiply_add_widest() {
#ifdef __x86_64__
  if (__builtin_cpu_supports("avx512f")) return multiply_add_512();
  if (__builtin_cpu_supports("fma")) return multiply_add_256();
#endif
  return multiply_add<Floats128>();
}

}  // namespace

void print_arithmetic_limit() {
  using namespace dtmf;
  // A multiply, an add and a subtract for each filter and sample. Joining the lanes is not counted.
  constexpr double kOperationsPerBlock = 3.0 * kFilterCount * kBlockLength;
  const double peak = multiply_add_widest() / least_seconds(100, multiply_add_widest);

  std::printf(
      "\n| Target | ns a block | GFLOP/s | Of this CPU's %.0f GFLOP/s |\n|---|---|---|---|\n",
      peak / 1e9);
  // The bank passes over silence.
  History history;
  std::ranges::copy(support::Tape().silence(to_ms(History::kCapacity)).add_noise(-20).pcm(),
                    history.append(History::kCapacity).begin());
  for (const Kernels* kernels : supported_kernels()) {
    constexpr int kBlocks = 2000;
    BankOutput output{};
    const double seconds = least_seconds(100,
                                         [&] {
                                           for (Block block = 0; block < kBlocks; ++block)
                                             kernels->bank(history, window_of(block), output);
                                         }) /
                           kBlocks;
    const double achieved = kOperationsPerBlock / seconds;
    std::printf("| %s | %.0f | %.1f | %.0f %% |\n", kernels->name, seconds * 1e9, achieved / 1e9,
                100 * achieved / peak);
  }
}

}  // namespace bench
