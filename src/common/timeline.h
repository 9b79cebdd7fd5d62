// What is known about a stream besides its samples: where some were lost, and where its clock
// stepped although none were.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "common/units.h"

namespace dtmf {

// Four 20 ms packets. A hole this short may have held more of a key; a longer one is a pause.
constexpr Samples kLongestLoss = to_samples(80ms);

class Timeline {
 public:
  // The silence at [start, end) stands for audio that was lost.
  void add_loss(Samples start, Samples end) {
    if (start - losses_[0].end > 1) losses_ = {{{start, start}, losses_[0]}};
    losses_[0].end = end;
  }

  // How much of [start, end) was lost, in holes short enough to be unknown rather than silent.
  [[nodiscard]] Samples lost_within(Samples start, Samples end) const {
    Samples lost = 0;
    for (const Loss& loss : losses_) {
      if (loss.end - loss.start <= kLongestLoss + 1)  // both ends are rounded
        lost += std::max<Samples>(std::min(end, loss.end) - std::max(start, loss.start), 0);
    }
    return lost;
  }

  // The clock moved by `length`, either way, between two samples.
  void add_step(Samples position, Samples length) {
    if (length > kLongestLoss) last_long_step_ = position;
    total_stepped_ += length;
    steps_[step_count_++ % steps_.size()] = {position, length};
  }

  // The last step forward that was long enough to have been a pause, if it is in [start, end).
  [[nodiscard]] std::optional<Samples> long_step_within(Samples start, Samples end) const {
    return last_long_step_ >= start && last_long_step_ < end ? std::optional(last_long_step_)
                                                             : std::nullopt;
  }

  // The sum of the steps after `position`, as far back as they are kept.
  [[nodiscard]] Samples stepped_since(Samples position) const {
    Samples sum = 0;
    for (size_t age = 1; age <= std::min(step_count_, steps_.size()); ++age) {
      const Step& step = steps_[(step_count_ - age) % steps_.size()];
      if (step.position <= position) break;
      sum += step.length;
    }
    return sum;
  }

  [[nodiscard]] Samples stepped_until(Samples position) const {
    return total_stepped_ - stepped_since(position);
  }

 private:
  struct Loss {
    Samples start = kLongAgo;
    Samples end = kLongAgo;
  };
  struct Step {
    Samples position;
    Samples length;
  };

  Samples last_long_step_ = kLongAgo;
  Samples total_stepped_ = 0;
  size_t step_count_ = 0;
  std::array<Loss, 2> losses_;  // the newest first
  std::array<Step, 24> steps_{};
};

}  // namespace dtmf
