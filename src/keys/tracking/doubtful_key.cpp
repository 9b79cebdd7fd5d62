#include "keys/tracking/doubtful_key.h"

#include <algorithm>
#include <utility>

namespace dtmf {
namespace {

// After this long, the remembered pair gives way to a new one even if the new one scores lower. The
// old pair is then likely to be speech or noise, as the next key of a number usually follows
// sooner.
constexpr Samples kReplaceableAfter = to_samples(1500ms);

// A pair that shares a tone with the next key may be only the garbled start of that key. It must
// be separated from that key by this multiple of min-pause, as keys pressed by hand are.
constexpr Samples kSharedTonePauseFactor = 3;

bool share_a_tone(Key first, Key second) {
  return first.low_filter() == second.low_filter() || first.high_filter() == second.high_filter();
}

// Whether the pair's times allow it to be reported as the key just before `next`.
bool fits_before(const KeyEvent& pair, const KeyEvent& next, const Context& context) {
  const Samples pause = next.onset - pair.end;
  const Samples least_pause =
      context.min_pause() * (share_a_tone(pair.key, next.key) ? kSharedTonePauseFactor : 1);
  // The pair must lie after the last key or, if there was none, after the start of the stream.
  const bool follows_last_key = pair.onset >= std::max<Samples>(context.memory.latest.end, 0);
  // The validity tests enforce min-duration only up to its default.
  const bool lasts = pair.end - pair.onset >= to_samples(context.limits.min_duration);
  return pause >= least_pause && pause < kKeypadMemory && follows_last_key && lasts;
}

}  // namespace

void DoubtfulKey::offer(const Decision& decision) {
  const Burst& burst = decision.burst;
  if (!best_) {
    best_ = {decision, burst.end};
    return;
  }
  const bool is_same_burst = decision.key == best_->decision.key && burst.onset < best_->end;
  const bool replaces_best =
      decision.score > best_->decision.score || burst.onset - best_->end > kReplaceableAfter;
  if (is_same_burst) {
    best_->end = std::max(best_->end, burst.end);
    if (replaces_best) best_->decision = decision;
  } else if (replaces_best) {
    best_ = {decision, burst.end};
  }
}

std::optional<KeyEvent> DoubtfulKey::review(const KeyEvent& next, const Context& context) {
  if (!best_) return std::nullopt;
  const Pair pair = *best_;
  best_.reset();
  KeyEvent event = pair.decision.event();
  event.end = pair.end;
  if (!fits_before(event, next, context)) return std::nullopt;

  event.score = score_in_hindsight(pair.decision, pair.end, next, context.models);
  if (event.score < 0) return std::nullopt;
  event.is_late = true;
  return event;
}

}  // namespace dtmf
