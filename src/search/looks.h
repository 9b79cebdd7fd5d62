// The bank's outputs for the last few looks.
#pragma once

#include <algorithm>
#include <array>

#include "base/thresholds.h"
#include "filters/kernels.h"

namespace dtmf {

class Looks {
 public:
  // Each is judged with those before it, so this many may wait.
  static constexpr int kMostWaiting = 5;

  // Runs the bank on each look that `history` completes.
  void catch_up(const History& history, const Kernels& kernels) {
    for (; window_end(window_of(next_)) <= history.end(); ++next_)
      kernels.bank(history, window_of(next_), outputs_[next_ & (kKept - 1)]);
  }

  // Passes over looks at silence, which must follow a whole history of silence.
  void skip_to(Look next) { next_ = std::max(next_, next); }

  [[nodiscard]] Look next() const { return next_; }
  [[nodiscard]] const BankOutput& operator[](Look look) const {
    return outputs_[look & (kKept - 1)];
  }

  // The least total power in the looks up to `look`.
  [[nodiscard]] float background_power(Look look) const {
    float least = (*this)[look].total_power;
    for (int age = 1; age < kKept - kMostWaiting; ++age)
      least = std::min(least, (*this)[look - age].total_power);
    return least;
  }

 private:
  static constexpr int kKept = 16;
  static_assert(threshold::kGateFloorLooks + kMostWaiting < kKept);

  std::array<BankOutput, kKept> outputs_{};
  Look next_ = 1;
};

}  // namespace dtmf
