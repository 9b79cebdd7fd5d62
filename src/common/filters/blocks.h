// The bank's outputs for the last few blocks.
#pragma once

#include <algorithm>
#include <array>

#include "common/filters/kernels.h"

namespace dtmf {

class Blocks {
 public:
  // Each is judged with those before it, so this many may wait.
  static constexpr int kMostWaiting = 5;
  static constexpr int kKept = 16;

  // Runs the bank on each block that `history` completes.
  void catch_up(const History& history, const Kernels& kernels) {
    for (; window_end(window_of(next_)) <= history.end(); ++next_)
      kernels.bank(history, window_of(next_), outputs_[next_ & (kKept - 1)]);
  }

  // Passes over blocks of silence, which must follow a whole history of silence.
  void skip_to(Block next) { next_ = std::max(next_, next); }

  [[nodiscard]] Block next() const { return next_; }
  [[nodiscard]] const BankOutput& operator[](Block block) const {
    return outputs_[block & (kKept - 1)];
  }

  // The least total power in the blocks up to `block`.
  [[nodiscard]] float background_power(Block block) const {
    float least = (*this)[block].total_power;
    for (int age = 1; age < kKept - kMostWaiting; ++age)
      least = std::min(least, (*this)[block - age].total_power);
    return least;
  }

 private:
  std::array<BankOutput, kKept> outputs_{};
  Block next_ = 1;
};

}  // namespace dtmf
