#include "mask/muter.h"

#include <algorithm>

#include "mask/fragment.h"

namespace dtmf {
namespace {

// Ratios are of power.

// A mute starts this long before a clean onset. If the start is in doubt it starts a longest
// fragment earlier, and for a sure key twice that.
constexpr Samples kCleanLead = to_samples(7ms);

// It ends this long after the last block that held the key, which is a block and a little more.
constexpr Samples kHangover = to_samples(20ms);

// A tail goes on under the background, for a time that grows with how long it was heard.
constexpr Samples kLongestUnheardTail = to_samples(300ms);

// The key itself is there while both tones are within 9 dB, and its tail is followed down 50 dB.
constexpr float kKeyRatio = 0.125F;
constexpr float kFaintestRatio = 1e-5F;

// A tail or an echo stands this far above the filters that the key does not reach, and swells by no
// more.
constexpr float kContrast = 8;

// A codec rings at any frequency, for this long. After a clean key, a silence ends that.
constexpr Samples kLongestRinging = to_samples(90ms);
constexpr float kOverBackground = 4;

constexpr Samples kEchoWithin = to_samples(600ms);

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

bool has_clean_start(const Burst& burst, const Rise& rise, const TonePair& tones) {
  // A later examination will tell how steady a young one is, and can still reach back.
  const bool is_young = !burst.has_ended && burst.duration() < kLongestFragment;
  return rise.lesser_db() >= kCleanDb && (is_young || tones.least_steadiness_db() >= kCleanDb);
}

Samples Muter::Tail::muted_until() const {
  const Samples length = heard_until - std::max(key_until, tail_from) - kWindowLength / 2;
  return heard_until + kHangover + std::clamp<Samples>(length, 0, kLongestUnheardTail);
}

Samples Muter::Tail::watched_until() const {
  return std::max(muted_until() + kLongestFragment, is_sure ? key_until + kEchoWithin : kLongAgo);
}

void Muter::begin(const Suspect& suspect, Window now) {
  const Burst& burst = suspect.burst;
  const Samples start =
      burst.onset -
      (suspect.has_clean_start ? kCleanLead : kLongestFragment * (suspect.is_sure ? 2 : 1));
  auto* tail = std::ranges::find(tails_, suspect.key, &Tail::key);
  if (tail == tails_.end()) tail = std::ranges::min_element(tails_, {}, &Tail::heard_until);
  const float power = burst.amplitude.power();
  const float known_power = tail->low_power + tail->high_power;
  // A tail or an echo is a suspect too, but no fresh key with a tail still to come.
  const bool is_known =
      tail->key == suspect.key &&
      (burst.onset <= tail->heard_until ||
       (burst.onset <= tail->watched_until() && power * kOverBackground < known_power));
  if (!is_known) *tail = {.key = suspect.key, .background_power = INFINITY, .start = start};
  if (!is_known || power > known_power) {
    tail->low_power = burst.amplitude.low * burst.amplitude.low;
    tail->high_power = burst.amplitude.high * burst.amplitude.high;
    tail->ceiling_power = power;
    tail->background_power = std::min(tail->background_power, suspect.background_power);
    tail->key_until = std::max(tail->key_until, burst.end);
    tail->is_ringing = true;
  }
  if (burst.onset > tail->muted_until()) tail->tail_from = burst.end;
  tail->is_sure |= suspect.is_sure;
  tail->is_rough |= !suspect.has_clean_start;
  tail->heard_until = std::max(tail->heard_until, burst.end);
  tail->stood_out_at = std::max(tail->stood_out_at, burst.end);
  mute_tail(*tail, start, now);
}

void Muter::mute_key(const KeyEvent& key, bool is_reported, Window now) {
  send({.start = key.onset,
        .end = key.end,
        .known_at = window_end(now),
        .is_sounding = false,
        .is_reported = is_reported});
}

Block Muter::next_due(const Blocks& blocks, Block block, Block end) const {
  if (!hole_.is_settled || window_centre(window_of(block)) <= watched_until_)
    return std::min(block, end);
  while (block < end && !may_end_fragment(blocks, block) && !may_begin_lone_tone(blocks, block))
    ++block;
  return block;
}

void Muter::advance(const Audio& audio, const Blocks& blocks, Block block) {
  const Samples now = window_end(audio.newest);
  if (window_centre(audio.newest) <= watched_until_) {
    for (Tail& tail : tails_) follow(tail, blocks[block], audio.newest);
  }
  if (now >= hole_.end + kFragmentReach) settle_hole(audio.history, now);
  // Inside a mute there is nothing more to find.
  if (muted_until_ >= now) return;
  if (may_end_fragment(blocks, block)) {
    if (const auto span = recent_fragment(audio.history, now))
      send({.start = span->start, .end = span->end, .known_at = now, .is_sounding = false});
  }
  if (may_begin_lone_tone(blocks, block)) {
    if (const auto tone = lone_tone(audio, blocks[block]))
      begin({tone->key, tone->burst, false, false, blocks.background_power(block)}, audio.newest);
  }
}

void Muter::follow(Tail& tail, const BankOutput& block, Window now) {
  const Samples here = window_centre(now);
  if (here > tail.watched_until()) return;
  const bool follows_on =
      here <= tail.muted_until() + (tail.is_sure ? kLongestFragment : kCleanLead);
  const float low = block.power[tail.key.low_filter()];
  const float high = block.power[tail.key.high_filter()];
  const float key_power = tail.low_power + tail.high_power;
  const auto [lesser, greater] =
      std::minmax({low / (tail.low_power + kTinyPower), high / (tail.high_power + kTinyPower)});
  const float needed =
      std::max(power_beside(tail.key, block) * kContrast, key_power * kFaintestRatio);

  const bool stands_out = follows_on && low + high > 2 * needed;
  if (stands_out) tail.stood_out_at = here;
  const bool is_tail = stands_out && low + high < tail.ceiling_power * kContrast;
  // Louder sound may cover a key for a while. But a suspect that was only hiss keeps its level for
  // ever, and never stands out.
  const bool keeps_level =
      follows_on && lesser > kKeyRatio && here - tail.stood_out_at <= kLongestUnheardTail;
  const bool is_key = keeps_level || (is_tail && low + high > key_power / 2);
  // An echo is most of the sound, and has the key's balance. The next key, if it is on the same
  // column, is too loud for one.
  const bool is_echo = tail.is_sure && std::min(low, high) > needed &&
                       low + high > block.total_power * 0.6F && greater < 2 * kKeyRatio &&
                       lesser > greater * kKeyRatio;
  const bool is_over_background =
      block.total_power >
      std::max(tail.background_power * kOverBackground, key_power * kFaintestRatio);
  tail.is_ringing = is_key || (tail.is_ringing && here - tail.key_until <= kLongestRinging &&
                               (is_over_background || tail.is_rough));
  // Only in quiet can ringing be told from other sound.
  const bool rings = tail.is_ringing && is_over_background && tail.is_sure &&
                     here - tail.stood_out_at <= kLongestRinging &&
                     tail.background_power < key_power * kKeyRatio * kKeyRatio;
  // A room's tail beats, so the ceiling follows it down by at most 15 dB a block, and up by 3.
  tail.ceiling_power =
      is_key || is_echo
          ? low + high
          : std::min(tail.ceiling_power * 2, low + high + tail.ceiling_power / (4 * kContrast));
  if (!is_key && !is_tail && !is_echo && !rings) return;

  const Samples start = follows_on ? tail.heard_until : here - kLongestFragment;
  if (is_key || !follows_on) tail.tail_from = here;
  if (is_key) tail.key_until = std::max(tail.key_until, here);
  tail.heard_until = std::max(tail.heard_until, here);
  mute_tail(tail, start, now);
}

void Muter::mute_tail(const Tail& tail, Samples start, Window now) {
  watched_until_ = std::max(watched_until_, tail.watched_until());
  send({.start = start,
        .end = tail.muted_until(),
        .known_at = window_end(now),
        .is_sounding = tail.heard_until >= window_centre(now - 1),
        .key_start = tail.start});
}

void Muter::mute_before_break(const History& history) {
  const Samples now = history.end();
  if (now <= hole_.end) return;
  settle_hole(history, now);
  // The resampler has yet to give the last few samples.
  if (const auto length = fragment_before(history, now))
    send({.start = now - *length, .end = now + kWindowHop, .known_at = now, .is_sounding = false});
}

void Muter::begin_hole(const History& history, Samples end) {
  if (history.end() > hole_.end) {
    mute_before_break(history);
    hole_ = {.start = history.end(), .is_touched = muted_until_ >= history.end()};
  }
  hole_.end = end;
  hole_.is_settled = false;
}

void Muter::settle_hole(const History& history, Samples now) {
  if (hole_.is_settled) return;
  const auto length = hole_.is_touched && hole_.start != kLongAgo
                          ? kLongestFragment
                          : fragment_after(history, hole_.end, now);
  if (length)
    send({.start = hole_.end - kWindowHop,
          .end = hole_.end + *length,
          .known_at = now,
          .is_sounding = false});
  hole_.is_settled = true;
}

void Muter::send(Mute mute) {
  mute.channel = channel_;
  muted_until_ = std::max(muted_until_, mute.end);
  listener_->on_mute(mute);
  if (hole_.is_touched || mute.start > hole_.end || mute.end < hole_.start) return;
  hole_.is_touched = true;
  if (mute.start < hole_.start || hole_.start == kLongAgo) return;
  mute.start = hole_.start - kLongestFragment;
  mute.end = hole_.start + kWindowHop;
  mute.is_sounding = mute.is_reported = false;
  listener_->on_mute(mute);
}

}  // namespace dtmf
