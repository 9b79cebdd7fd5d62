// The classifier decides whether a burst of two tones is a key. classify() takes these steps:
//
//   1. It measures the burst's shape, which is cheap.
//   2. The pre-classifier network rejects the burst early if the shape is nothing like a key's.
//   3. It analyses the spectrum around the tones, which is costly.
//   4. It applies the validity tests of a classic DTMF receiver, which are hard limits.
//   5. The pair network gives the burst a score from its shape and its spectral context.
//
// If part of the burst is disturbed, the steps are repeated on its steadiest part.
//
// A burst is a key if it passes every validity test and scores 0 or more. A burst that falls short
// may still be a suspect: a pair from which a listener might tell a key, and which the masking
// element must therefore remove from the audio.
//
// The classifier keeps no state. It reads the channel's earlier keys from the Context, and among
// them "the keypad", which is the caller's exact frequencies and levels. The keypad is known for
// 3 s after each key.
#pragma once

#include <cmath>
#include <optional>

#include "keys/context.h"
#include "keys/features/burst.h"
#include "keys/features/shape.h"
#include "keys/features/spectral_context.h"

namespace dtmf {

// The burst to be classified, with what its candidate knows about it.
struct Observation {
  Burst burst;
  Rise rise;            // How sharply the burst began.
  float ambient_power;  // The mean power of the sound that came before it.

  // If this is false, the only question is whether the burst is a suspect. That is so while the
  // burst is too short to accept, and for a pair that the pre-detector found outside the limits.
  bool may_be_key;
};

struct Decision {
  // The score of a burst that was rejected before step 3.
  static constexpr float kUnscored = -INFINITY;

  Key key;
  Burst burst;
  Shape shape;
  bool may_be_key = false;  // As in the Observation.

  // Whether the pre-classifier rejected the burst. More of the same sound will not make it a key.
  bool is_rejected_early = false;

  SpectralContext spectral{};

  // The first validity test that failed, if any. An unscored burst never reaches the tests, and
  // keeps this catch-all reason.
  std::optional<Rejection> rejection = Rejection::kInterference;

  float score = kUnscored;

  [[nodiscard]] bool is_scored() const { return score != kUnscored; }
  [[nodiscard]] bool passes() const { return !rejection && score >= 0; }
  [[nodiscard]] bool is_key() const { return may_be_key && passes(); }

  // The burst as an event, with no channel or timestamp yet.
  [[nodiscard]] KeyEvent event() const {
    return {.key = key,
            .onset = burst.onset,
            .end = burst.end,
            .tones = shape.tones,
            .score = score,
            .purity_db = spectral.purity_db};
  }
};

Decision classify(PairTrack& track, const Observation& observation, const Context& context);

// Whether the mask must remove the burst. Every key is a suspect too. `background_power` is the
// power of the quietest recent block.
bool is_suspect(const Decision& decision, float background_power, const Context& context);

// The limits for a suspect, which are much wider than the user's limits for a key.
Limits suspect_limits(const Limits& limits);

// Scores a burst again, as if the keypad of the later key `next` had been known at the time. `end`
// is where the burst finally ended.
float score_in_hindsight(const Decision& decision, Samples end, const KeyEvent& next,
                         const Models& models);

}  // namespace dtmf
