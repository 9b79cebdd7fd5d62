#include "mask/suspect.h"

namespace dtmf {
namespace {

// Tones that rise this far at their onset came out of quiet, so nothing covered an earlier part.
constexpr float kCleanRiseDb = 30;

// Clean tones measure 40 dB, which is the most that the measurement gives. Through Opus at
// 24 kbit/s they measure between these two limits, and through GSM less.
constexpr float kCleanSteadinessDb = 39;
constexpr float kCodedSteadinessDb = 30;

// Steadiness cannot be measured on a burst that is still shorter than this.
constexpr Samples kShortestMeasurableBurst = to_samples(30ms);

}  // namespace

Condition condition_of(const Suspect& suspect) {
  if (suspect.rise_db < kCleanRiseDb) return Condition::kDegraded;
  // A burst that is too short to measure counts as clean for now. The detector examines it again
  // while its start is still held, so the mute can be lengthened then.
  const Burst& burst = suspect.burst;
  if (!burst.has_ended && burst.duration() < kShortestMeasurableBurst) return Condition::kClean;
  if (suspect.steadiness_db < kCodedSteadinessDb) return Condition::kDegraded;
  return suspect.steadiness_db < kCleanSteadinessDb ? Condition::kCoded : Condition::kClean;
}

}  // namespace dtmf
