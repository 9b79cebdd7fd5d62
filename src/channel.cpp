#include "channel.h"

#include "mask/fragment.h"

namespace dtmf {
namespace {

// By then a fragment at the very start has had room to end.
constexpr Block kFragmentCheckBlock = 3;

}  // namespace

static_assert(ChannelInput::kMostAppended / window_end(window_of(1)) + 1 <= Blocks::kMostWaiting);

Samples Channel::since_key_end(Window window) const {
  return tracker_.is_holding() ? 0 : window_end(window) - tracker_.recent().latest().end;
}

void Channel::pass_idle_blocks() {
  if (next_block_ <= std::max(busy_until_, kFragmentCheckBlock)) return;
  const ChannelRules& rules = shared_.rules;
  next_block_ = first_block_with_key(blocks_, next_block_, rules.gate,
                                     rules.seeks_suspects() ? &rules.suspect_gate : nullptr);
}

void Channel::analyse(Window window) {
  if (window < next_due()) return;
  const Audio audio{input_.history(), shared_.kernels, shared_.timeline, window};
  if (window == window_of(next_block_)) take_block(audio, next_block_++);
  if (keys_.next_due() <= window) keys_.examine(audio, *this);
  if (suspects_.next_due() <= window) suspects_.examine(audio, *this);

  search_due_ = std::min(keys_.next_due(), suspects_.next_due());
  if (search_due_ != Search::kNever || near_misses_.is_holding() || !muter_.is_idle(window) ||
      since_key_end(window) < to_samples(threshold::kGateEagerAfterKey)) {
    busy_until_ = next_block_;
  }
}

void Channel::take_block(const Audio& audio, Block block) {
  const ChannelRules& rules = shared_.rules;
  tracker_.advance(audio, blocks_[block], rules.limits, shared_.evidence, shared_.listener);
  if (rules.seeks_suspects()) follow_suspects(audio, block);
  // No other key can begin while this one is nearly all of the sound.
  if (tracker_.fills(blocks_[block])) return;

  const auto offer = [&](Quarry quarry, const std::optional<Proposal>& proposal) {
    if (proposal && !has_heard(quarry, proposal->key, proposal->anchor))
      (quarry == Quarry::kKeys ? keys_ : suspects_)
          .propose(*proposal, blocks_[proposal->anchor / kWindowsPerBlock], audio.newest);
  };
  const auto offer_to_both = [&](const std::optional<Proposal>& proposal) {
    offer(Quarry::kKeys, proposal);
    if (rules.seeks_suspects()) offer(Quarry::kSuspects, proposal);
  };
  offer_to_both(propose_key(blocks_, block, rules.gate.after_key(since_key_end(audio.newest))));
  if (rules.seeks_suspects())
    offer(Quarry::kSuspects, propose_key(blocks_, block, rules.suspect_gate));
  if (tracker_.sounding_key()) return;
  offer_to_both(propose_lone_key(blocks_, block, rules.gate));
  offer_to_both(propose_faint_key(blocks_, block, rules.gate));
}

bool Channel::has_heard(Quarry quarry, Key key, Window window) const {
  return tracker_.has_heard(key, window_centre(window)) ||
         (quarry == Quarry::kSuspects && near_misses_.sounding_key() == key);
}

void Channel::follow_suspects(const Audio& audio, Block block) {
  const ChannelRules& rules = shared_.rules;
  near_misses_.advance(audio, blocks_[block], rules.limits, tracker_, shared_.listener);
  if (rules.report_mutes) {
    if (!muter_.is_idle(audio.newest))
      muter_.advance(blocks_[block], audio.newest, shared_.listener);
    const Samples now = window_end(audio.newest);
    // The gaps that a key is followed through are muted with it.
    if (const auto held = tracker_.held())
      shared_.listener.on_mute({index_, held->onset, held->end, now, false});
    if (const auto end =
            block == kFragmentCheckBlock ? end_of_opening_fragment(audio.history) : std::nullopt)
      shared_.listener.on_mute({index_, 0, *end, now, false});
  }
}

Context Channel::context(Quarry quarry) const {
  return {quarry, shared_.rules.limits, shared_.evidence, tracker_.recent(), tracker_.held()};
}

bool Channel::take(Quarry quarry, const Find& find) {
  const ChannelRules& rules = shared_.rules;
  const auto& [track, burst, rise, verdict] = find;
  const Window now = track.audio().newest;
  const bool is_sure = verdict.is_nearly_key || verdict.margin >= threshold::kMuteSurePoints;
  const float background_power = blocks_.background_power(next_block_ - 1);
  if (rules.report_mutes)
    muter_.begin(track.key(), burst, has_clean_start(burst, rise, verdict.tones), is_sure,
                 background_power, now, shared_.listener);
  const Follower follower(track, burst, verdict.tones, background_power);
  if (quarry == Quarry::kKeys) {
    tracker_.hold(follower, track, burst, rules.limits, shared_.evidence, shared_.listener);
    return true;
  }
  if (!verdict.is_nearly_key) return false;
  // The reason is surest once the pair has shown all that it can.
  const bool has_shown_all =
      burst.has_ended ? fall_known_at(burst.end, to_samples(rules.limits.min_pause)) <= now
                      : burst.duration() > to_samples(threshold::kYoungBurst);
  if (has_shown_all && rules.report_near_misses)
    near_misses_.hold(follower, verdict, rules.limits, tracker_, shared_.listener);
  return has_shown_all;
}

void Channel::skip(int64_t input_frames) {
  input_.skip(input_frames);
  // The last block is kept, so that a long min-pause or sequence-timeout can run out in it.
  next_block_ = std::max(next_block_, samples_heard() / window_end(window_of(1)));
  blocks_.skip_to(next_block_);
  blocks_.catch_up(input_.history(), shared_.kernels);
}

void Channel::mute_unfinished_key() {
  const Samples now = samples_heard();
  const std::optional<Samples> start = start_of_closing_fragment(input_.history());
  // The resampler has yet to give the last few samples.
  if (start) shared_.listener.on_mute({index_, *start, now + kWindowHop, now, true});
}

Samples Channel::settled_until() const {
  if (const auto held = tracker_.held()) return held->onset;
  const Block last = next_block_ - 1;
  // The gate may need three more blocks to notice a key, unless there was nothing to notice.
  const bool is_quiet = blocks_[last].total_power < shared_.rules.gate.levels.min_power;
  return std::min(keys_.earliest_onset(window_of(last)),
                  window_centre(window_of(is_quiet ? last : last - 3)));
}

void Channel::release_all() {
  tracker_.release(shared_.listener);
  near_misses_.release(shared_.rules.limits, tracker_, shared_.listener);
}

void Channel::forget_what_is_not_sought() {
  if (!shared_.rules.report_near_misses) near_misses_ = NearMissTracker(index_);
  if (!shared_.rules.seeks_suspects()) suspects_ = Search(Quarry::kSuspects);
  search_due_ = std::min(keys_.next_due(), suspects_.next_due());
}

void Channel::reset() {
  next_block_ = 1;
  busy_until_ = 0;
  search_due_ = Search::kNever;
  keys_ = Search(Quarry::kKeys);
  suspects_ = Search(Quarry::kSuspects);
  muter_ = Muter(index_);
  tracker_ = KeyTracker(index_);
  near_misses_ = NearMissTracker(index_);
  blocks_ = {};
  input_.reset();
}

}  // namespace dtmf
