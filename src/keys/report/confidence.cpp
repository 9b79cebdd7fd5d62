#include "keys/report/confidence.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "keys/report/confidence_features.h"

namespace dtmf {
namespace {

// The usual time from one key's onset to the next, when a person dials.
constexpr Samples kKeyPeriod = to_samples(500ms);

// The length of a quick press. A person's presses vary, so a lost key may have been this short even
// if the key that was heard was longer.
constexpr Samples kShortKeyByHand = to_samples(80ms);

// The probability that a whole key fell inside a hole of `loss` samples. Lost audio leaves nothing
// for the network to judge, so this assumes that one key begins at a random time in each period:
//
//   chance = (loss - length of a key) / kKeyPeriod, limited to 0..1
float chance_of_key_in_loss(Samples loss, Samples key_length) {
  const Samples room = loss - std::min(key_length, kShortKeyByHand);
  return std::clamp(to_ms(room) / to_ms(kKeyPeriod), 0.F, 1.F);
}

}  // namespace

void Confidence::add_key(const KeyEvent& key, const PauseSummary& pause, const Models& models) {
  const KeyEvent previous = std::exchange(last_key_, key);
  ++key_count_;
  key_score_sum_ += key.score;
  least_purity_db_ = std::min(least_purity_db_, key.purity_db);

  SequenceStep step = step_beside_last_key(pause);
  step.closest_gap_score = key.closest_gap_score;
  step.relative_length_db = key.relative_length_db;
  step.is_first = key_count_ == 1;
  if (!step.is_first) {
    step.key_dbm0 = std::midpoint(weaker_tone_dbm0(previous), weaker_tone_dbm0(key));
    step.pause_ms = to_ms(key.onset - previous.end);
    step.is_repeat = key.key == previous.key;
  }
  multiply_in(step, models);
}

void Confidence::add_closing_pause(const PauseSummary& pause, const Models& models) {
  SequenceStep step = step_beside_last_key(pause);
  step.is_closing = true;
  multiply_in(step, models);
}

// The measurements that a key's step and the closing pause have in common.
SequenceStep Confidence::step_beside_last_key(const PauseSummary& pause) const {
  return {.pause = pause,
          .key_dbm0 = weaker_tone_dbm0(last_key_),
          .key_length = last_key_.end - last_key_.onset,
          .key_score = last_key_.score,
          .purity_db = last_key_.purity_db,
          .steadiness_db = last_key_.tones.least_steadiness_db(),
          .mean_key_score = key_score_sum_ / static_cast<float>(key_count_),
          .least_purity_db = least_purity_db_};
}

void Confidence::multiply_in(const SequenceStep& step, const Models& models) {
  const auto features = normalised_features<kConfidenceFeatures>(step);
  const float score =
      models.final_score({Question::kIsRight, last_key_.key, last_key_.onset, last_key_.end,
                          last_key_.end, features, evaluate(features, models.confidence)});
  const float chance_step_is_right = 1 / (1 + std::exp(-score));
  const float chance_of_lost_key = chance_of_key_in_loss(step.pause.longest_loss, step.key_length);
  probability_ *= chance_step_is_right * (1 - chance_of_lost_key);
}

}  // namespace dtmf
