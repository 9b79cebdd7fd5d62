#include "keys/features/phase.h"

#include <algorithm>
#include <cmath>

namespace dtmf {
namespace {

float mismatch_of(const ToneTrack& track, WindowRange earlier, WindowRange later, float hz) {
  const Phasor turn = turn_per_hop(hz);
  const Phasor expected = aligned_sum(track, earlier, turn) *
                          turn.to_the(static_cast<int>(later.first - earlier.first));
  const Phasor between = aligned_sum(track, later, turn) * expected.conjugate();
  return 1 - between.real / std::sqrt(between.power() + kTinyPower);
}

// These two functions give the pair of windows that are nearest to `edge` without overlapping it.
WindowRange just_before(Samples edge) {
  const Window last = first_window_from(edge - kClearOfEdge + 1) - 1;
  return {last - 1, last};
}

WindowRange just_after(Samples edge) {
  const Window first = first_window_from(edge + kClearOfEdge);
  return {first, first + 1};
}

}  // namespace

float phase_mismatch(PairTrack& track, WindowRange earlier, WindowRange later,
                     const TonePair& tones) {
  later.last = std::min(later.last, track.low.newest());
  later.first = std::min(later.first, later.last);
  if (earlier.first < track.low.oldest()) return 1;
  track.reach_back_to(std::min(earlier.first, later.first));
  return std::max(mismatch_of(track.low, earlier, later, tones.low.frequency_hz),
                  mismatch_of(track.high, earlier, later, tones.high.frequency_hz));
}

float phase_mismatch_across(PairTrack& track, Samples edge, const TonePair& tones) {
  return phase_mismatch(track, just_before(edge), just_after(edge), tones);
}

}  // namespace dtmf
