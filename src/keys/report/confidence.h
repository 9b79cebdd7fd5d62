// The confidence of one sequence: the probability that its digits are exactly what was dialled.
//
// A sequence is judged in steps. Each key, with the pause before it, is one step. If the sequence
// ends in a pause, that closing pause is one more. For each step the confidence network estimates
// the probability that the key is right and that no key was lost in the pause, and
//
//   confidence = product over the steps of P(the step is right)
#pragma once

#include <cmath>

#include "keys/classifier/models.h"
#include "keys/events.h"
#include "keys/report/traces.h"

namespace dtmf {

struct SequenceStep;

class Confidence {
 public:
  // Call this at the release of each key of the sequence.
  void add_key(const KeyEvent& key, const Traces& traces, const Models& models);

  // Call this last, if the sequence ends in a pause.
  void add_closing_pause(const Traces& traces, const Models& models);

  [[nodiscard]] float probability() const { return probability_; }

 private:
  [[nodiscard]] SequenceStep step_beside_last_key(const Traces& traces, Samples pause_start,
                                                  Samples pause_end) const;
  void multiply_in(const SequenceStep& step, Samples start, Samples end, const Models& models);

  KeyEvent last_key_;
  int key_count_ = 0;
  float key_score_sum_ = 0;
  float least_purity_db_ = INFINITY;
  float probability_ = 1;
};

}  // namespace dtmf
