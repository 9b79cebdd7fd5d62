#include "keys/channel.h"

#include <numeric>
#include <utility>

#include "keys/classifier/classifier.h"

namespace dtmf {
namespace {

// The pre-detector finds a steady pair from three blocks, so a key can be this old before it is
// even a candidate.
constexpr Block kPreDetectorDelayBlocks = 3;

static_assert(ChannelInput::kMostAppended / kBlockHop + 1 <= Blocks::kMostWaiting,
              "the blocks of one chunk of audio must not overwrite those that are still needed");

}  // namespace

void Channel::analyse(Window window) {
  if (window < next_due()) return;
  const Audio audio{input_.history(), shared_.kernels, shared_.timeline, window};
  if (window == window_of(next_block_)) process_block(audio);
  if (window < candidates_.next_due()) return;

  for (Candidate& candidate : candidates_.all()) {
    if (!candidate.is_pending() || window < candidate.due()) continue;
    examine(candidate, audio);
    if (!candidate.is_pending()) report_if_near_miss(candidate);
  }
  candidates_.reschedule();
}

// --- The work for each block

void Channel::process_block(const Audio& audio) {
  const Block block = next_block_;
  const BankOutput& output = blocks_[block];
  tracker_.advance(audio, output, context(), shared_.listener);
  if (shared_.rules.report_mutes) {
    muter_.advance(audio, blocks_, block);
    if (const auto key = tracker_.down_key())
      muter_.mute_key(*key, tracker_.is_press_reported(), audio.newest);
  }

  // The block needs no scan if pass_idle_blocks() has already found a pair in it. Nor does it if
  // the key that is down is nearly all of the sound, because no other key can then be beginning.
  if (!found_.key && !tracker_.down_key_fills(output)) scan_ahead(block + 1);
  next_block_ = block + 1;  // A scan that finds a pair leaves next_block_ on that pair's block.
  record_levels();
  const PreDetection found = std::exchange(found_, {});
  if (found.key && !tracker_.has_tracked(*found.key, window_of(block - found.age_blocks)))
    candidates_.add(found, blocks_, block);
}

// Runs the pre-detector, which moves next_block_ on to the first block with a pair, or to `end`.
inline void Channel::scan_ahead(Block end) {
  const ChannelRules& rules = shared_.rules;
  found_ = pre_detector_.scan(next_block_, end, blocks_, tracker_.memory().keypad,
                              rules.pre_detector_key_limits,
                              seeks_suspects() ? &rules.pre_detector_suspect_limits : nullptr);
}

void Channel::pass_idle_blocks() {
  if (found_.key || tracker_.has_key_down()) return;
  // The scan stops where a candidate is due. That candidate may prove to be a key, and the
  // pre-detector must then know the keypad when it scans the blocks that follow.
  Block end = std::min(blocks_.next(), candidates_.next_due() / kWindowsPerBlock);
  if (shared_.rules.report_mutes) end = muter_.next_due(blocks_, next_block_, end);
  scan_ahead(end);
  record_levels();
}

// Records how loud the blocks so far were. Loud sound could have hidden a key, which lowers the
// confidence of the sequence around it, even if that sequence has not begun yet.
inline void Channel::record_levels() {
  if (shared_.rules.collects_sequences) pause_history_.note_blocks(blocks_, next_block_);
}

// --- The work for each candidate that is due

void Channel::examine(Candidate& candidate, const Audio& audio) {
  // The pair may have been accepted since it became a candidate. It is then the tracker's concern.
  if (tracker_.has_tracked(candidate.key(), candidate.anchor())) return candidate.drop();

  // Measure.
  PairTrack track(audio, candidate.key());
  std::optional<Burst> burst = candidate.find_burst(track, context());
  if (!burst) return candidate.drop();
  const Schedule schedule = schedule_for(*burst, audio.newest, shared_.rules.limits);
  if (!is_worth_classifying(*burst, schedule)) return candidate.wait(schedule);
  const Rise rise = candidate.measure_start(track, *burst, context().min_pause());

  // Classify.
  const Observation observation{.burst = *burst,
                                .rise = rise,
                                .ambient_power = candidate.ambient_power(),
                                .may_be_key = candidate.may_be_key() && schedule.is_ready};
  const Decision decision = classify(track, observation, context());

  // Hand the decision on.
  if (decision.is_scored()) hand_on(decision, track);
  candidate.near_miss_record().note(decision, schedule.is_ready, shared_.models);
  candidate.conclude(decision, schedule);
}

// A burst is "ready" once it has lasted long enough to be accepted as a key. Before that it is
// classified only if suspects are wanted. The mask cannot wait so long, and a burst that stays too
// short for a key can still reveal a digit.
bool Channel::is_worth_classifying(const Burst& burst, const Schedule& schedule) const {
  if (schedule.is_ready) return true;
  return seeks_suspects() &&
         burst.duration() >= to_samples(suspect_limits(shared_.rules.limits).min_duration);
}

void Channel::hand_on(const Decision& decision, PairTrack& track) {
  const Burst& burst = decision.burst;
  const float background_power = blocks_.background_power(next_block_ - 1);
  const bool must_be_masked = is_suspect(decision, background_power, context());

  if (must_be_masked && shared_.rules.report_mutes) {
    muter_.begin({.key = decision.key,
                  .burst = burst,
                  .rise_db = decision.shape.rise.lesser_db(),
                  .steadiness_db = decision.shape.tones.least_steadiness_db(),
                  .has_both_tones = true},
                 track.audio());
  }

  if (decision.is_key()) {
    tracker_.accept(decision, track, background_power, context(), shared_.listener);
    return;
  }

  // A pair that fell short may have been a real key, which lowers the confidence of the sequence
  // around it. An echo is explained by the key before it, and casts no such doubt.
  if ((decision.may_be_key || is_amid_sequence()) && decision.rejection != Rejection::kEcho)
    pause_history_.note_score(std::midpoint(burst.onset, burst.end), decision.score);

  // A pair that failed no validity test, and only scored too low, may be accepted in hindsight when
  // the next key comes. Only suspects get that chance, so every key reported has also been masked.
  if (decision.may_be_key && !decision.rejection && must_be_masked)
    tracker_.remember_doubtful(decision);
}

void Channel::report_if_near_miss(Candidate& finished) {
  if (const std::optional<NearMiss> miss = finished.near_miss_record().take())
    near_misses_.report(*miss, index_, context(), shared_.listener);
}

// Suspects cost time to find, so they are sought only if something will use them.
bool Channel::seeks_suspects() const {
  return shared_.rules.report_near_misses || shared_.rules.report_mutes || is_amid_sequence();
}

// Whether sequences are being collected, and the last key was recent enough for the keypad to be
// known.
bool Channel::is_amid_sequence() const {
  return shared_.rules.collects_sequences &&
         tracker_.memory().keypad.is_known_at(window_end(window_of(next_block_)));
}

// --- Breaks in the stream

void Channel::skip(int64_t input_frames) {
  input_.skip(input_frames);
  // The last block of the silence is still processed, so that a long min-pause or sequence-timeout
  // can run out in it.
  const Block last_block = std::max(next_block_, samples_heard() / kBlockHop);
  pre_detector_.skip_silence(last_block - next_block_);
  next_block_ = last_block;
  blocks_.skip_to(next_block_);
  blocks_.catch_up(input_.history(), shared_.kernels);
}

void Channel::mute_unfinished_key() {
  if (shared_.rules.report_mutes) muter_.mute_before_break(input_.history());
}

void Channel::begin_hole(Samples end) {
  if (shared_.rules.report_mutes) muter_.begin_hole(input_.history(), end);
}

Samples Channel::earliest_unreleased_onset() const {
  if (const auto key = tracker_.down_key()) return key->onset;
  // A key may have begun that is not yet a candidate, unless the last block was too quiet for one.
  const Block last = next_block_ - 1;
  const bool is_quiet = blocks_[last].total_power < shared_.rules.pre_detector_key_limits.min_power;
  const Block undetected_from = is_quiet ? last : last - kPreDetectorDelayBlocks;
  return std::min(candidates_.earliest_onset(window_of(last)),
                  window_centre(window_of(undetected_from)));
}

void Channel::reset() {
  next_block_ = 1;
  found_ = {};
  pre_detector_ = {};
  candidates_ = {};
  tracker_ = KeyTracker(index_);
  near_misses_ = {};
  muter_ = Muter(index_, shared_.listener);
  blocks_ = {};
  input_.reset();
}

}  // namespace dtmf
