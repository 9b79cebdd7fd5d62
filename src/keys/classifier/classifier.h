// Puts one burst through the measurements, the validity tests and the evidence.
#pragma once

#include <cmath>
#include <optional>

#include "common/settings.h"
#include "keys/classifier/models.h"
#include "keys/classifier/pair_features.h"
#include "keys/events.h"
#include "keys/features/burst.h"
#include "keys/features/recent_keys.h"

namespace dtmf {

// What a channel's keys so far say about the next pair.
struct KeyMemory {
  // Call as a key is followed, and when it is over.
  void note(const KeyEvent& key) {
    latest = key;
    recent.add(key);
  }

  KeyEvent latest{.key = {}, .end = kLongAgo, .tones = {}};
  RecentKeys recent;
  LearntKeypad keypad;
};

// What is known besides the burst itself.
struct Context {
  const Limits& limits;
  const Models& models;
  const KeyMemory& memory;
};

// The limits within which a refused pair may still give a key away, and so is a suspect.
Limits suspect_limits(const Limits& limits);

struct Decision {
  Shape shape;
  SpectralContext around;
  std::optional<Rejection> rejection;  // the first test that it fails as a key
  float score = -INFINITY;             // stays so for a pair that its shape rules out
  bool is_rejected_early = false;      // more of the same burst will not make it a key

  [[nodiscard]] bool is_key() const { return !rejection && score >= 0; }
};

inline KeyEvent event_of(Key key, const Burst& burst, const Decision& decision) {
  return {.key = key,
          .onset = burst.onset,
          .end = burst.end,
          .tones = decision.shape.tones,
          .score = decision.score,
          .purity_db = decision.around.purity_db};
}

// `rise` is that at the burst's onset, and `other_power` the mean of what came before. Unless
// `may_be_key`, it is asked only whether it is a suspect.
Decision judge(PairTrack& track, const Burst& burst, const Rise& rise, float other_power,
               bool may_be_key, const Context& context);

// The score of a pair that fell short with no keypad to go by, now that the key after it shows one.
float score_in_hindsight(const KeyEvent& pair, Decision decision, const KeyEvent& next,
                         const Models& models);

}  // namespace dtmf
