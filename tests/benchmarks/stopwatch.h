#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>

namespace bench {

// The quickest of several runs, which is the one least disturbed by the rest of the machine.
template <typename Work>
double least_seconds(int runs, Work work) {
  double least = INFINITY;
  for (int run = 0; run < runs; ++run) {
    const auto start = std::chrono::steady_clock::now();
    work();
    least = std::min(
        least, std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count());
  }
  return least;
}

}  // namespace bench
