// The confidence of one sequence: the probability that its digits are exactly what was dialled.
//
// A sequence is judged in steps. Each key, with the pause before it, is one step. If the sequence
// ends in a pause, that closing pause is one more. A step is right if its key was really pressed,
// once, and no key was lost in its pause. The confidence network scores each step, and
//
//   confidence = product over the steps of P(this step is right | the earlier steps are right)
//
// No step depends on later audio, so the product is a probability after every key. That is why a
// sequence that closes on its length or on a terminator needs no special treatment.
#pragma once

#include <algorithm>
#include <cmath>

#include "keys/classifier/models.h"
#include "keys/events.h"
#include "keys/report/pause_summary.h"

namespace dtmf {

struct SequenceStep;

// The level that the sound in a pause is compared with. Sound hides a key if it hides either tone.
inline float weaker_tone_dbm0(const KeyEvent& key) {
  return std::min(key.tones.low.level_dbm0, key.tones.high.level_dbm0);
}

class Confidence {
 public:
  // Call this at the release of each key of the sequence, with the pause before that key.
  void add_key(const KeyEvent& key, const PauseSummary& pause, const Models& models);

  // Call this last, if the sequence ends in a pause.
  void add_closing_pause(const PauseSummary& pause, const Models& models);

  [[nodiscard]] float probability() const { return probability_; }
  [[nodiscard]] const KeyEvent& last_key() const { return last_key_; }

 private:
  [[nodiscard]] SequenceStep step_beside_last_key(const PauseSummary& pause) const;
  void multiply_in(const SequenceStep& step, const Models& models);

  KeyEvent last_key_;
  int key_count_ = 0;
  float key_score_sum_ = 0;
  float least_purity_db_ = INFINITY;
  float probability_ = 1;
};

}  // namespace dtmf
