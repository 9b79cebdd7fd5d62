#include "mask/muter.h"

#include <algorithm>

#include "mask/fragment.h"

namespace dtmf {
namespace {

// A mute beside a break or a hole reaches this far past the edge. The resampler lags by a few
// samples, so the edge in the input is not exactly where the history shows it.
constexpr Samples kPastEdge = to_samples(4ms);

}  // namespace

void Muter::begin(const Suspect& suspect, const Audio& audio) {
  MutedKey& muted = slot_for(suspect.key);
  if (muted.is_source_of(suspect)) {
    send_mute_of(muted, muted.merge(suspect), audio.newest);
  } else {
    const MutedKey previous = std::ranges::max(keys_, {}, &MutedKey::heard_until);
    muted = MutedKey(suspect, audio, previous);
    send_mute_of(muted, muted.first_muted(), audio.newest);
  }
}

// The slot that already follows `key`, or else the slot whose key was heard longest ago.
MutedKey& Muter::slot_for(Key key) {
  const auto same = std::ranges::find(keys_, key, &MutedKey::key);
  return same != keys_.end() ? *same : *std::ranges::min_element(keys_, {}, &MutedKey::heard_until);
}

// The key's own MutedKey already says whether its sound goes on, so this mute does not.
void Muter::mute_key(const KeyEvent& key, bool is_reported, Window now) {
  send({.start = key.onset,
        .end = key.end,
        .known_at = window_end(now),
        .is_sounding = false,
        .is_reported = is_reported});
}

Block Muter::next_due(const Blocks& blocks, Block block, Block end) const {
  // After a hole, every block is due until enough audio has come to judge it.
  if (!hole_.is_judged) return std::min(block, end);
  while (block < end && !is_due(blocks, block)) ++block;
  return block;
}

// Whether the block passes the cheap test for a followed key, a fragment or a tone onset.
bool Muter::is_due(const Blocks& blocks, Block block) const {
  const Samples here = window_centre(window_of(block));
  const Dialling dialling = dialling_at(here);
  const auto must_follow = [&](const MutedKey& muted) {
    return muted.must_follow(blocks[block], here);
  };
  return (dialling == Dialling::kYes && std::ranges::any_of(keys_, must_follow)) ||
         may_end_fragment(blocks, block) || is_tone_onset(blocks, block, dialling);
}

// A number counts as being dialled for as long as an echo of any earlier key could still come.
Dialling Muter::dialling_at(Samples here) const {
  return here <= followed_until_ ? Dialling::kYes : Dialling::kNo;
}

void Muter::advance(const Audio& audio, const Blocks& blocks, Block block) {
  const Samples now = window_end(audio.newest);
  follow_keys(audio, blocks[block]);
  if (now >= hole_.end + kFragmentReach) judge_audio_after_hole(audio.history, now);
  // While the audio is muted there is no need to look for fragments. Tone onsets are still looked
  // for, because a key that starts now may last longer than the mute.
  if (muted_until_ < now) find_fragment(audio, blocks, block);
  find_tone_onset(audio, blocks, block);
}

void Muter::follow_keys(const Audio& audio, const BankOutput& block) {
  const Samples here = window_centre(audio.newest);
  if (here > followed_until_) return;
  LazyInBandPower in_band_power(audio);
  for (MutedKey& muted : keys_) {
    if (!muted.must_follow(block, here)) continue;
    if (const auto start = muted.follow(block, in_band_power, here))
      send_mute_of(muted, *start, audio.newest);
  }
}

void Muter::find_fragment(const Audio& audio, const Blocks& blocks, Block block) {
  if (!may_end_fragment(blocks, block)) return;
  const Samples now = window_end(audio.newest);
  if (const auto span = recent_fragment(audio.history, audio.newest))
    send({.start = span->start, .end = span->end, .known_at = now, .is_sounding = false});
}

void Muter::find_tone_onset(const Audio& audio, const Blocks& blocks, Block block) {
  const Samples here = window_centre(audio.newest);
  const Dialling dialling = dialling_at(here);
  if (!is_tone_onset(blocks, block, dialling)) return;
  const auto is_down = [here](const MutedKey& muted) { return muted.key_until() >= here; };
  if (std::ranges::any_of(keys_, is_down)) return;
  if (const auto suspect = suspect_at_tone_onset(audio, blocks[block], dialling))
    begin(*suspect, audio);
}

void Muter::mute_before_break(const History& history) {
  const Samples now = history.end();
  if (now <= hole_.end) return;
  judge_audio_after_hole(history, now);
  if (const auto length = fragment_before(history, now))
    send({.start = now - *length, .end = now + kPastEdge, .known_at = now, .is_sounding = false});
}

void Muter::begin_hole(const History& history, Samples end) {
  // With no audio since the last hole, that hole only grows.
  if (history.end() > hole_.end) {
    mute_before_break(history);
    hole_ = {.start = history.end(), .is_touched_by_mute = muted_until_ >= history.end()};
  }
  hole_.end = end;
  hole_.is_judged = false;
}

// If a mute touches the hole, the audio after the hole may be the end of that key, and is muted
// whatever it holds. Otherwise that audio is muted only if it looks like a fragment.
void Muter::judge_audio_after_hole(const History& history, Samples now) {
  if (hole_.is_judged) return;
  const auto length = hole_.is_touched_by_mute && !hole_.is_start_of_stream()
                          ? kLongestFragment
                          : fragment_after(history, hole_.end, now);
  if (length) {
    send({.start = hole_.end - kPastEdge,
          .end = hole_.end + *length,
          .known_at = now,
          .is_sounding = false});
  }
  hole_.is_judged = true;
}

void Muter::send_mute_of(const MutedKey& muted, Samples start, Window now) {
  followed_until_ = std::max(followed_until_, muted.followed_until());
  send({.start = start,
        .end = muted.muted_until(),
        .known_at = window_end(now),
        .is_sounding = muted.heard_until() >= window_centre(now - 1),
        .key_start = muted.first_muted()});
}

void Muter::send(Mute mute) {
  mute.channel = channel_;
  muted_until_ = std::max(muted_until_, mute.end);
  listener_->on_mute(mute);
  if (!hole_.is_touched_by_mute && mute.start <= hole_.end && mute.end >= hole_.start) {
    hole_.is_touched_by_mute = true;
    extend_across_hole(mute);
  }
}

// A key that is first found after a hole may have begun just before the hole.
void Muter::extend_across_hole(Mute mute) {
  if (mute.start < hole_.start || hole_.is_start_of_stream()) return;
  mute.start = hole_.start - kLongestFragment;
  mute.end = hole_.start + kPastEdge;
  mute.is_sounding = false;
  mute.is_reported = false;
  listener_->on_mute(mute);
}

}  // namespace dtmf
