#include "mask/coverer.h"

#include <algorithm>

#include "base/thresholds.h"

namespace dtmf {
namespace {

// The mean power in the filters that the key's tones do not reach.
float power_beside(Key key, const BankOutput& look) {
  float sum = 0;
  float count = 0;
  for (int filter = 0; filter < kFilterCount; ++filter) {
    if (key.reaches(filter)) continue;
    sum += look.power[filter];
    ++count;
  }
  return sum / count;
}

}  // namespace

bool has_clean_start(const Burst& burst, Step rise, const TonePair& tones) {
  // A later examination will tell how steady a young one is, and can still reach back.
  const bool is_young = !burst.has_ended && burst.duration() < to_samples(threshold::kCoverYoung);
  return rise.lesser_db() >= threshold::kCoverCleanRiseDb &&
         (is_young || tones.least_steadiness_db() >= threshold::kCleanSteadinessDb);
}

void Coverer::begin(Key key, const Burst& burst, bool has_clean_start, bool is_sure,
                    float background_power, Window now, KeyListener& listener) {
  auto* trail = std::ranges::find(trails_, key, &Trail::key);
  if (trail == trails_.end()) trail = std::ranges::min_element(trails_, {}, &Trail::heard_until);
  const bool carries_on = trail->key == key && trail->heard_until >= burst.onset;
  const float low_power = burst.amplitude.low * burst.amplitude.low;
  const float high_power = burst.amplitude.high * burst.amplitude.high;
  const Samples heard_until = std::max(burst.end, carries_on ? trail->heard_until : kLongAgo);
  // A tail is a suspect too, but must not be taken for a fresh key with a tail still to come.
  if (!carries_on || low_power + high_power > (trail->low_power + trail->high_power)) {
    *trail = {.key = key,
              .is_sure = carries_on && trail->is_sure,
              .low_power = low_power,
              .high_power = high_power,
              .least_tail_power = low_power + high_power,
              .background_power =
                  std::min(background_power, carries_on ? trail->background_power : INFINITY),
              .key_until = std::max(burst.end, carries_on ? trail->key_until : kLongAgo)};
  }
  trail->is_sure |= is_sure;
  trail->heard_until = heard_until;
  const auto lead = has_clean_start ? threshold::kCoverCleanLead
                    : is_sure       ? threshold::kCoverSureLead
                                    : threshold::kCoverLead;
  cover(*trail, burst.onset - to_samples(lead), now, listener);
}

void Coverer::advance(const BankOutput& look, Window now, KeyListener& listener) {
  for (Trail& trail : trails_) follow(trail, look, now, listener);
}

void Coverer::follow(Trail& trail, const BankOutput& look, Window now, KeyListener& listener) {
  using namespace threshold;
  const Samples here = window_centre(now);
  const Samples unheard = here - trail.heard_until;
  const bool follows_on = unheard <= to_samples(trail.is_sure ? kCoverSureBridge : kCoverBridge);
  if (!follows_on && (!trail.is_sure || here - trail.key_until > to_samples(kCoverEchoWithin)))
    return;

  const float low = look.power[trail.key.low_filter()];
  const float high = look.power[trail.key.high_filter()];
  const float beside = power_beside(trail.key, look);
  const float low_part = low / (trail.low_power + kTinyPower);
  const float high_part = high / (trail.high_power + kTinyPower);
  const bool is_key = follows_on && std::min(low_part, high_part) > kCoverKeyPowerRatio;
  const bool is_audible = std::max(low_part, high_part) > kCoverFaintestPowerRatio;
  const bool is_unbroken = unheard <= window_end(kWindowsPerLook + 1);
  const float contrast = is_unbroken ? kCoverTailContrast : kCoverBrokenTailContrast;
  const bool is_tail = follows_on && is_audible && low + high > beside * contrast &&
                       low + high < trail.least_tail_power * kCoverTailSwell &&
                       here - trail.key_until <= to_samples(kCoverLongestTail);
  // The next key, if it is on the same column, would pass for one.
  const bool is_weaker = std::max(low_part, high_part) < kCoverLoudestEcho;
  const bool is_echo =
      is_weaker && trail.is_sure && is_audible &&
      std::min(low, high) > beside * kCoverEchoContrast &&
      std::min(low_part, high_part) > std::max(low_part, high_part) * kCoverEchoBalance;
  const float key_power = trail.low_power + trail.high_power;
  const bool is_ringing = follows_on && trail.is_sure &&
                          trail.background_power < key_power * kCoverQuietRatio &&
                          look.total_power > std::max(trail.background_power * kCoverRingingRatio,
                                                      key_power * kCoverFaintestPowerRatio) &&
                          here - trail.key_until <= to_samples(kCoverLongestRinging);
  if (!is_key && !is_tail && !is_echo && !is_ringing) return;

  const Samples start = follows_on ? trail.heard_until : here - to_samples(kCoverLead);
  if (is_key || !follows_on) trail.tail_from = here;
  if (is_key) trail.key_until = std::max(trail.key_until, here);
  trail.least_tail_power =
      is_key || is_echo ? low + high : std::min(trail.least_tail_power, low + high);
  trail.heard_until = std::max(trail.heard_until, here);
  cover(trail, start, now, listener);
}

// A tail goes on under the background, and for longer the more slowly it fell.
void Coverer::cover(const Trail& trail, Samples start, Window now, KeyListener& listener) {
  using namespace threshold;
  const Samples tail = trail.heard_until - std::max(trail.key_until, trail.tail_from);
  const Samples unseen =
      to_samples(kCoverTrail) +
      std::clamp<Samples>(tail - kWindowLength / 2, 0, to_samples(kCoverLongestUnseen));
  const Samples end = trail.heard_until + unseen;
  busy_until_ =
      std::max({busy_until_, trail.heard_until + to_samples(kCoverSureBridge),
                trail.is_sure ? trail.key_until + to_samples(kCoverEchoWithin) : kLongAgo});
  listener.on_cover({.channel = channel_,
                     .start = start,
                     .end = end,
                     .known_at = window_end(now),
                     .is_sounding = trail.heard_until >= window_centre(now - 1)});
}

}  // namespace dtmf
