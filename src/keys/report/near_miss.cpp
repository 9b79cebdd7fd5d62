#include "keys/report/near_miss.h"

#include <algorithm>
#include <numeric>
#include <utility>

#include "keys/classifier/validity.h"

namespace dtmf {
namespace {

// The tone-to-residual ratio from which both tones count as clean sines. An undisturbed key
// measures over 30 dB, and this leaves room for one that has been clipped.
constexpr float kCleanSinesDb = 25.5F;

// A key must score 0. The mask removes anything from the "suspect score" up, which is about -9.
// Noise and clicks are worth masking but not worth a message, so a pair that is not two clean sines
// must score higher than that: about -4.5, or about -2.3 if it also fails a validity test, as most
// noise does. These are the fractions of the suspect score.
constexpr float kRoughPairScoreFraction = 0.5F;
constexpr float kRoughInvalidPairScoreFraction = 0.25F;

// A very short pair always scores low, and a click that rings can be as steady as a key. What tells
// a short key from a click is that the key's tones outweigh everything else that arrives with them.
constexpr float kShortPairMinEnergyMarginDb = 6;

bool resembles_a_key(const Decision& decision, float suspect_score) {
  const TonePair& tones = decision.shape.tones;
  if (!holds_a_sine(tones)) return false;
  if (tones.least_steadiness_db() < kCleanSinesDb) {
    const float fraction =
        decision.rejection ? kRoughInvalidPairScoreFraction : kRoughPairScoreFraction;
    return decision.score >= suspect_score * fraction;
  }
  if (decision.rejection == Rejection::kDuration)
    return decision.spectral.energy_margin_db >= kShortPairMinEnergyMarginDb;
  return decision.score >= suspect_score;
}

}  // namespace

void NearMissRecord::note(const Decision& decision, bool is_ready, const Models& models) {
  if (decision.is_key()) {
    *this = {};
    return;
  }
  // "Too short" is no longer the true reason once the burst has grown long enough.
  const bool best_is_outdated = is_ready && best_.rejection == Rejection::kDuration;
  if (decision.score > best_.event.score || best_is_outdated) {
    best_ = {decision.event(), decision.rejection};
    is_worth_reporting_ = resembles_a_key(decision, models.suspect_score);
  }
  // The report covers the whole burst, even if its best decision came early.
  best_.event.end = decision.burst.end;
}

std::optional<NearMiss> NearMissRecord::take() {
  const NearMissRecord record = std::exchange(*this, {});
  return record.is_worth_reporting_ ? std::optional(record.best_) : std::nullopt;
}

void NearMissFilter::report(NearMiss miss, int channel, const Context& context,
                            KeyListener& listener) {
  KeyEvent& event = miss.event;
  const Samples accounted_for_until = std::max(reported_until_, context.memory.latest.end);
  if (std::midpoint(event.onset, event.end) < accounted_for_until) return;

  // The near misses of one channel never overlap.
  event.channel = channel;
  event.onset = std::max(event.onset, reported_until_);
  event.end = std::max(event.end, event.onset);
  reported_until_ = event.end;

  // The duration test enforces min-duration only up to its default. So a pair that failed no test
  // may still be too short for a longer setting. Otherwise it scored too low.
  const bool is_short = event.end - event.onset < to_samples(context.limits.min_duration);
  listener.on_near_miss(
      event, miss.rejection.value_or(is_short ? Rejection::kDuration : Rejection::kInterference));
}

}  // namespace dtmf
