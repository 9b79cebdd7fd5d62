#include "keys/channel.h"

#include <numeric>
#include <utility>

namespace dtmf {

static_assert(ChannelInput::kMostAppended / window_end(window_of(1)) + 1 <= Blocks::kMostWaiting);

inline void Channel::run_gate(Block end) {
  const ChannelRules& rules = shared_.rules;
  proposal_ = gate_.take_until(end, blocks_, next_block_, tracker_.memory().keypad, rules.gate,
                               seeks_suspects() ? &rules.suspect_gate : nullptr);
}

void Channel::pass_idle_blocks() {
  if (proposal_.key || tracker_.is_holding()) return;
  // An examination can find a key, which changes what the gate looks for.
  Block end = std::min(blocks_.next(), search_.next_due() / kWindowsPerBlock);
  if (shared_.rules.report_mutes) end = muter_.next_due(blocks_, next_block_, end);
  run_gate(end);
}

void Channel::analyse(Window window) {
  if (window < next_due()) return;
  const Audio audio{input_.history(), shared_.kernels, shared_.timeline, window};
  if (window == window_of(next_block_)) take_block(audio);
  if (search_.next_due() <= window) search_.examine(audio, context(), *this);
}

void Channel::take_block(const Audio& audio) {
  const Block block = next_block_;
  tracker_.advance(audio, blocks_[block], context(), shared_.listener);
  if (shared_.rules.collects_sequences) note_level(blocks_[block], window_centre(audio.newest));
  if (shared_.rules.report_mutes) {
    muter_.advance(audio, blocks_, block);
    if (const auto held = tracker_.held())
      muter_.mute_key(*held, tracker_.is_pressed(), audio.newest);
  }
  // No other key can begin while this one is nearly all of the sound.
  if (!proposal_.key && !tracker_.fills(blocks_[block])) run_gate(block + 1);
  next_block_ = block + 1;
  const Proposal proposal = std::exchange(proposal_, {});
  if (proposal.key && !has_heard(*proposal.key, window_of(block - proposal.age)))
    search_.propose(proposal, blocks_, block);
}

void Channel::note_level(const BankOutput& block, Samples position) {
  const LearntKeypad& keypad = tracker_.memory().keypad;
  if (!keypad.is_known_at(position)) return;
  traces_.note_level(position, std::min(power_over_db(block.strongest_low, keypad.low_power()),
                                        power_over_db(block.strongest_high, keypad.high_power())));
}

void Channel::take(const Examination& examination) {
  const auto& [track, burst, rise, decision, may_be_key] = examination;
  if (std::isinf(decision.score)) return;
  const Models& models = shared_.models;
  const float background_power = blocks_.background_power(next_block_ - 1);
  // Hiss far under a keypad earns some of that keypad's credit, but can give nothing away.
  const LearntKeypad& keypad = tracker_.memory().keypad;
  const bool is_hiss =
      keypad.is_known_at(burst.onset) &&
      burst.amplitude.power() < std::min(background_power, keypad.low_power() / 100);
  const bool is_key = may_be_key && decision.is_key();
  const bool is_suspect = is_key || (decision.score >= models.suspect_score && !is_hiss);
  if (shared_.rules.report_mutes && is_suspect) {
    muter_.begin({track.key(), burst, has_clean_start(burst, rise, decision.shape.tones), true,
                  background_power},
                 track.audio().newest);
  }
  if (is_key) {
    tracker_.hold(Follower(track, burst, decision, background_power), track, burst, context(),
                  shared_.listener);
    return;
  }
  if ((may_be_key || is_amid_sequence()) && decision.rejection != Rejection::kEcho)
    traces_.note_score(std::midpoint(burst.onset, burst.end), decision.score);
  // Only a suspect, so that the mask has taken out whatever is reported late.
  if (may_be_key && is_suspect && !decision.rejection)
    tracker_.doubt(event_of(track.key(), burst, decision), decision);
}

// A tone between two rows shows in both, and a pair that became a key was not missed.
void Channel::take_near_miss(const KeyEvent& pair, std::optional<Rejection> rejection) {
  if (std::midpoint(pair.onset, pair.end) <
      std::max(near_misses_until_, tracker_.memory().latest.end))
    return;
  KeyEvent event = pair;
  event.channel = index_;
  event.onset = std::max(pair.onset, near_misses_until_);
  event.end = near_misses_until_ = std::max(pair.end, event.onset);
  const bool is_short = event.end - event.onset < to_samples(shared_.rules.limits.min_duration);
  shared_.listener.on_near_miss(
      event, rejection.value_or(is_short ? Rejection::kDuration : Rejection::kInterference));
}

void Channel::skip(int64_t input_frames) {
  input_.skip(input_frames);
  // The last block is kept, so that a long min-pause or sequence-timeout can run out in it.
  next_block_ = std::max(next_block_, samples_heard() / window_end(window_of(1)));
  blocks_.skip_to(next_block_);
  blocks_.catch_up(input_.history(), shared_.kernels);
}

void Channel::mute_unfinished_key() {
  if (shared_.rules.report_mutes) muter_.mute_before_break(input_.history());
}

void Channel::begin_hole(Samples end) {
  if (shared_.rules.report_mutes) muter_.begin_hole(input_.history(), end);
}

Samples Channel::settled_until() const {
  if (const auto held = tracker_.held()) return held->onset;
  const Block last = next_block_ - 1;
  // The gate may need three more blocks to notice a key, unless there was nothing to notice.
  const bool is_quiet = blocks_[last].total_power < shared_.rules.gate.min_power;
  return std::min(search_.earliest_onset(window_of(last)),
                  window_centre(window_of(is_quiet ? last : last - 3)));
}

void Channel::reset() {
  proposal_ = {};
  next_block_ = 1;
  near_misses_until_ = 0;
  gate_ = {};
  search_ = {};
  muter_ = Muter(index_, shared_.listener);
  tracker_ = KeyTracker(index_);
  blocks_ = {};
  input_.reset();
}

}  // namespace dtmf
