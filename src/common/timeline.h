// Records the two kinds of irregularity that a stream can have besides its samples:
//
//   - A loss is audio that should have arrived and did not, such as a lost packet. The
//     receiver puts silence in its place, but a key may have gone on sounding there.
//   - A step is a jump in the timestamps between two samples, with no audio inserted. A long step
//     forward may stand for a pause that the sender left out.
//
// The Receiver writes to the timeline, and the detectors consult it when they time a pause.
#pragma once

#include <algorithm>
#include <array>
#include <optional>

#include "common/units.h"

namespace dtmf {

// A loss of up to four 20 ms packets may have held more of a key, so it is not taken for a pause. A
// longer loss could have held a whole pause, and counts as one.
constexpr Samples kLongestLoss = to_samples(80ms);

class Timeline {
 public:
  // Records that the silence at [start, end) stands for lost audio. Losses that adjoin become one.
  void add_loss(Samples start, Samples end) {
    if (start - losses_[0].end > 1) losses_ = {{{start, start}, losses_[0]}};
    losses_[0].end = end;
  }

  // How much of [start, end) lies in losses of at most kLongestLoss.
  [[nodiscard]] Samples lost_within(Samples start, Samples end) const {
    Samples lost = 0;
    for (const Loss& loss : losses_) {
      if (loss.end - loss.start <= kLongestLoss + 1)  // Both ends have been rounded.
        lost += std::max<Samples>(std::min(end, loss.end) - std::max(start, loss.start), 0);
    }
    return lost;
  }

  // Records that the timestamps jumped by `length` at `position`. A jump back is negative.
  void add_step(Samples position, Samples length) {
    if (length > kLongestLoss) last_long_step_ = position;
    total_stepped_ += length;
    steps_[step_count_++ % steps_.size()] = {position, length};
  }

  // The position of the last step that was long enough to be a pause, if that is in [start, end).
  [[nodiscard]] std::optional<Samples> long_step_within(Samples start, Samples end) const {
    return last_long_step_ >= start && last_long_step_ < end ? std::optional(last_long_step_)
                                                             : std::nullopt;
  }

  // The sum of the steps after `position`. Only the last kStepsKept steps are counted.
  [[nodiscard]] Samples stepped_since(Samples position) const {
    Samples sum = 0;
    for (size_t age = 1; age <= std::min(step_count_, steps_.size()); ++age) {
      const Step& step = steps_[(step_count_ - age) % steps_.size()];
      if (step.position <= position) break;
      sum += step.length;
    }
    return sum;
  }

  // The sum of the steps from the start of the stream up to `position`.
  [[nodiscard]] Samples stepped_until(Samples position) const {
    return total_stepped_ - stepped_since(position);
  }

 private:
  // A sender that stamps packets on arrival can step on every 20 ms packet. This many steps then
  // reach back about half a second, which is further than the onset of any key still to be
  // reported.
  static constexpr size_t kStepsKept = 24;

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
  std::array<Loss, 2> losses_;  // The last two losses, the newest first.
  std::array<Step, kStepsKept> steps_{};
};

}  // namespace dtmf
