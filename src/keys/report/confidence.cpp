#include "keys/report/confidence.h"

#include <algorithm>

#include "common/timeline.h"
#include "keys/report/confidence_features.h"

namespace dtmf {
namespace {

// How much of the audio before a sequence's first key is searched for a lost key.
constexpr Samples kFirstKeyLookBack = to_samples(2s);

// Lost audio leaves no trace for the network to judge. It hid a key if a whole key fell inside it,
// so the chance grows from 0, for a loss as long as a key, to 1 for a loss one key period longer.
float chance_of_key_in_loss(Samples loss, const KeyEvent& typical_key) {
  const Samples room = loss - std::min(typical_key.end - typical_key.onset, kLongestLoss);
  return std::clamp(to_ms(room) / to_ms(kKeyPeriod), 0.F, 1.F);
}

}  // namespace

void Confidence::add_key(const KeyEvent& key, const Traces& traces, const Models& models) {
  const bool is_first = key_count_ == 0;
  const bool is_repeat = !is_first && key.key == last_key_.key;
  const Samples pause_start = is_first ? key.onset - kFirstKeyLookBack : last_key_.end;
  last_key_ = key;
  ++key_count_;
  key_score_sum_ += key.score;
  least_purity_db_ = std::min(least_purity_db_, key.purity_db);

  SequenceStep step = step_beside_last_key(traces, pause_start, key.onset);
  step.is_first = is_first;
  step.is_repeat = is_repeat;
  step.closest_gap_score = key.closest_gap_score;
  step.relative_length_db = key.relative_length_db;
  multiply_in(step, key.onset, key.end, models);
}

void Confidence::add_closing_pause(const Traces& traces, const Models& models) {
  const Samples pause_end = std::max(traces.end(), last_key_.end);
  SequenceStep step = step_beside_last_key(traces, last_key_.end, pause_end);
  step.is_closing = true;
  multiply_in(step, pause_end, pause_end, models);
}

// The measurements that a key's step and the closing pause have in common.
SequenceStep Confidence::step_beside_last_key(const Traces& traces, Samples pause_start,
                                              Samples pause_end) const {
  return {.pause = traces.within(pause_start, pause_end),
          .pause_ms = to_ms(pause_end - pause_start),
          .key_score = last_key_.score,
          .purity_db = last_key_.purity_db,
          .steadiness_db = last_key_.tones.least_steadiness_db(),
          .mean_key_score = key_score_sum_ / static_cast<float>(key_count_),
          .least_purity_db = least_purity_db_};
}

// `start` and `end` only tell training which key the step is about.
void Confidence::multiply_in(const SequenceStep& step, Samples start, Samples end,
                             const Models& models) {
  const auto features = normalised_features<kConfidenceFeatures>(step);
  const float score = models.final_score({Question::kIsRight, last_key_.key, start, end, start,
                                          features, evaluate(features, models.confidence)});
  const float chance_of_lost_key = chance_of_key_in_loss(step.pause.longest_loss, last_key_);
  probability_ *= (1 - chance_of_lost_key) / (1 + std::exp(-score));
}

}  // namespace dtmf
