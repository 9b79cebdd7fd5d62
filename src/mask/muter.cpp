#include "mask/muter.h"

#include <algorithm>

#include "base/thresholds.h"

namespace dtmf {
namespace {

// The mean power in the filters that the key's tones do not reach.
float power_beside(Key key, const BankOutput& block) {
  float sum = 0;
  float count = 0;
  for (int filter = 0; filter < kFilterCount; ++filter) {
    if (key.reaches(filter)) continue;
    sum += block.power[filter];
    ++count;
  }
  return sum / count;
}

}  // namespace

bool has_clean_start(const Burst& burst, Step rise, const TonePair& tones) {
  // A later examination will tell how steady a young one is, and can still reach back.
  const bool is_young = !burst.has_ended && burst.duration() < to_samples(threshold::kMuteYoung);
  return rise.lesser_db() >= threshold::kMuteCleanRiseDb &&
         (is_young || tones.least_steadiness_db() >= threshold::kCleanSteadinessDb);
}

void Muter::begin(Key key, const Burst& burst, bool has_clean_start, bool is_sure,
                  float background_power, Window now, KeyListener& listener) {
  auto* tail = std::ranges::find(tails_, key, &Tail::key);
  if (tail == tails_.end()) tail = std::ranges::min_element(tails_, {}, &Tail::heard_until);
  const bool carries_on = tail->key == key && tail->heard_until >= burst.onset;
  const float low_power = burst.amplitude.low * burst.amplitude.low;
  const float high_power = burst.amplitude.high * burst.amplitude.high;
  const Samples heard_until = std::max(burst.end, carries_on ? tail->heard_until : kLongAgo);
  // A tail is a suspect too, but must not be taken for a fresh key with a tail still to come.
  if (!carries_on || low_power + high_power > (tail->low_power + tail->high_power)) {
    *tail = {.key = key,
             .is_sure = carries_on && tail->is_sure,
             .low_power = low_power,
             .high_power = high_power,
             .least_tail_power = low_power + high_power,
             .background_power =
                 std::min(background_power, carries_on ? tail->background_power : INFINITY),
             .key_until = std::max(burst.end, carries_on ? tail->key_until : kLongAgo)};
  }
  tail->is_sure |= is_sure;
  tail->heard_until = heard_until;
  const auto lead = has_clean_start ? threshold::kMuteCleanLead
                    : is_sure       ? threshold::kMuteSureLead
                                    : threshold::kMuteLead;
  mute(*tail, burst.onset - to_samples(lead), now, listener);
}

void Muter::advance(const BankOutput& block, Window now, KeyListener& listener) {
  for (Tail& tail : tails_) follow(tail, block, now, listener);
}

void Muter::follow(Tail& tail, const BankOutput& block, Window now, KeyListener& listener) {
  using namespace threshold;
  const Samples here = window_centre(now);
  const Samples unheard = here - tail.heard_until;
  const bool follows_on = unheard <= to_samples(tail.is_sure ? kMuteSureBridge : kMuteBridge);
  if (!follows_on && (!tail.is_sure || here - tail.key_until > to_samples(kMuteEchoWithin))) return;

  const float low = block.power[tail.key.low_filter()];
  const float high = block.power[tail.key.high_filter()];
  const float beside = power_beside(tail.key, block);
  const float low_part = low / (tail.low_power + kTinyPower);
  const float high_part = high / (tail.high_power + kTinyPower);
  const bool is_key = follows_on && std::min(low_part, high_part) > kMuteKeyPowerRatio;
  const bool is_audible = std::max(low_part, high_part) > kMuteFaintestPowerRatio;
  const bool is_unbroken = unheard <= window_end(kWindowsPerBlock + 1);
  const float contrast = is_unbroken ? kMuteTailContrast : kMuteBrokenTailContrast;
  const bool is_tail = follows_on && is_audible && low + high > beside * contrast &&
                       low + high < tail.least_tail_power * kMuteTailSwell &&
                       here - tail.key_until <= to_samples(kMuteLongestTail);
  // The next key, if it is on the same column, would pass for one.
  const bool is_weaker = std::max(low_part, high_part) < kMuteLoudestEcho;
  const bool is_echo =
      is_weaker && tail.is_sure && is_audible && std::min(low, high) > beside * kMuteEchoContrast &&
      std::min(low_part, high_part) > std::max(low_part, high_part) * kMuteEchoBalance;
  const float key_power = tail.low_power + tail.high_power;
  const bool is_ringing = follows_on && tail.is_sure &&
                          tail.background_power < key_power * kMuteQuietRatio &&
                          block.total_power > std::max(tail.background_power * kMuteRingingRatio,
                                                       key_power * kMuteFaintestPowerRatio) &&
                          here - tail.key_until <= to_samples(kMuteLongestRinging);
  if (!is_key && !is_tail && !is_echo && !is_ringing) return;

  const Samples start = follows_on ? tail.heard_until : here - to_samples(kMuteLead);
  if (is_key || !follows_on) tail.tail_from = here;
  if (is_key) tail.key_until = std::max(tail.key_until, here);
  tail.least_tail_power =
      is_key || is_echo ? low + high : std::min(tail.least_tail_power, low + high);
  tail.heard_until = std::max(tail.heard_until, here);
  mute(tail, start, now, listener);
}

// A tail goes on under the background, and for longer the more slowly it fell.
void Muter::mute(const Tail& tail, Samples start, Window now, KeyListener& listener) {
  using namespace threshold;
  const Samples length = tail.heard_until - std::max(tail.key_until, tail.tail_from);
  const Samples unseen =
      to_samples(kMuteHangover) +
      std::clamp<Samples>(length - kWindowLength / 2, 0, to_samples(kMuteLongestUnseen));
  const Samples end = tail.heard_until + unseen;
  busy_until_ = std::max({busy_until_, tail.heard_until + to_samples(kMuteSureBridge),
                          tail.is_sure ? tail.key_until + to_samples(kMuteEchoWithin) : kLongAgo});
  listener.on_mute({.channel = channel_,
                    .start = start,
                    .end = end,
                    .known_at = window_end(now),
                    .is_sounding = tail.heard_until >= window_centre(now - 1)});
}

}  // namespace dtmf
