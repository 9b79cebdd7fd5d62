#include "keys/candidates/candidate_pool.h"

#include <algorithm>
#include <span>
#include <tuple>
#include <utility>

#include "keys/classifier/digit_decoder.h"
#include "keys/classifier/validity.h"
#include "keys/features/steady_part.h"

namespace dtmf {
namespace {

// A pair waits a quarter of its age for its next examination, within these. After the longest
// wait its end is still in the history.
constexpr Samples kShortestWaitWindows = 2 * Samples{kWindowsPerBlock};
constexpr Samples kLongestWaitWindows = ToneTrack::kMaxWindows * 3 / 4;

// A pair with this many times the power of the one last examined is another sound.
constexpr float kOtherSoundRatio = 8;

Window wait_for(const Burst& burst) {
  return std::clamp(burst.duration() / 4 / kWindowHop, kShortestWaitWindows, kLongestWaitWindows);
}

// Noise and clicks may be worth masking, but not a message. So a pair that is not two clean sines
// must come nearer to being a key.
bool is_near_miss(const Decision& decision, const Models& models) {
  if (!holds_a_sine(decision.shape.tones)) return false;
  // A clipped key is a little under clean.
  const bool is_clean = decision.shape.tones.least_steadiness_db() >= kCleanDb - 4.5F;
  if (!is_clean) return decision.score >= models.suspect_score / (decision.rejection ? 4 : 2);
  // So short a pair scores low, and a click's ringing is as steady. But a key comes alone.
  constexpr float kAloneMarginDb = 6;
  return decision.rejection == Rejection::kDuration
             ? decision.around.energy_margin_db >= kAloneMarginDb
             : decision.score >= models.suspect_score;
}

// From one block to the next, a note 83 Hz from nominal looks like a key's tone. Windows are close
// enough to tell, and that spares most chance pairs the rest of an examination.
bool is_off_pitch(PairTrack& track, Window anchor, const Limits& limits) {
  const WindowRange near{anchor - 2, std::min(anchor + kWindowsPerBlock, track.low.newest())};
  if (near.first < track.low.oldest()) return false;
  track.reach_back_to(near.first);
  return rough_offset_percent(track.high, near) > limits.frequency_tolerance_percent ||
         rough_offset_percent(track.low, near) > limits.frequency_tolerance_percent;
}

// Where the pair first shows faintly, if that is well before its onset and comes out of quiet.
Samples faint_onset(PairTrack& track, Burst burst, Samples min_pause, Samples not_before) {
  constexpr float kFaintRatio = 0.15F;
  const PairAmplitude faint{burst.amplitude.low * kFaintRatio, burst.amplitude.high * kFaintRatio};
  const Samples onset = std::exchange(
      burst.onset,
      onset_at_level(track, burst, faint, min_pause, not_before).value_or(burst.onset));
  return onset - burst.onset > kWindowLength / 2 &&
                 measure_rise(track, burst, min_pause).lesser_db() >= kCleanDb
             ? burst.onset
             : onset;
}

}  // namespace

void Search::propose(const Proposal& proposal, const Blocks& blocks, Block block) {
  const Key key = *proposal.key;
  const auto key_watches = std::span(watches_).first(kKeyWatches);
  const auto is_on_key = [key](const Watch& watch) { return watch.is_active && watch.key == key; };
  if (!proposal.may_be_key && std::ranges::any_of(key_watches, is_on_key)) return;

  const auto pool = proposal.may_be_key ? key_watches : std::span(watches_).subspan(kKeyWatches);
  auto watch = std::ranges::find(pool, key, &Watch::key);
  const BankOutput& filled = blocks[block - proposal.age];
  const float power = filled.power[key.low_filter()] + filled.power[key.high_filter()];
  if (watch == pool.end()) {
    // With none free, the pair that was proposed longest ago gives way.
    watch = std::ranges::min_element(
        pool, {}, [](const Watch& other) { return std::pair(other.is_active, other.anchor); });
    *watch = {};
  } else if (power > watch->examined_power * kOtherSoundRatio) {
    *watch = {};
  }
  if (!watch->is_active) {
    if (window_of(block) < watch->due) return;
    watch->key = key;
    watch->due = window_of(block);
    watch->examined_power = INFINITY;
    watch->other_power = proposal.other_power;
    watch->is_active = true;
    watch->is_buried = power < filled.total_power * kLeastShareAlone;
    next_due_ = std::min(next_due_, watch->due);
  }
  watch->anchor = std::max(watch->anchor, window_of(block - proposal.age));
}

void Search::examine(const Audio& audio, const Context& context, Searcher& searcher) {
  next_due_ = kNever;
  for (size_t index = 0; index < watches_.size(); ++index) {
    Watch& watch = watches_[index];
    if (watch.is_active && watch.due <= audio.newest) {
      const Window again = examine_one(watch, index < kKeyWatches, audio, context, searcher);
      watch.is_active = again != kNever;
      if (watch.is_active) {
        watch.due = std::max(again, audio.newest + 1);
      } else {
        if (watch.is_near_miss) searcher.take_near_miss(watch.best, watch.rejection);
        watch.best.score = -INFINITY;
        watch.is_near_miss = false;
      }
    }
    if (watch.is_active) next_due_ = std::min(next_due_, watch.due);
  }
}

Samples Search::earliest_onset(Window now) const {
  const Samples reach = window_end(now) - ToneTrack::kReach;
  Samples earliest = window_end(now);
  for (const Watch& watch : std::span(watches_).first(kKeyWatches)) {
    if (watch.is_active)
      earliest =
          std::min({earliest, reach, watch.start.seen_until > reach ? watch.start.onset : reach});
  }
  return earliest;
}

// A long key keeps the credit for its start, so holding a key never makes it harder to hear.
void Search::Start::lend_to(Burst& burst, Rise& burst_rise, Samples min_pause) {
  const bool carries_on = burst.onset - seen_until < min_pause;
  if (carries_on && burst.onset - onset > kWindowLength / 2) {
    burst.onset = onset;
    if (rise.lesser_db() > burst_rise.lesser_db()) burst_rise = rise;
  }
  *this = {burst.onset, burst.end, burst_rise};
}

Window Search::examine_one(Watch& watch, bool may_be_key, const Audio& audio,
                           const Context& context, Searcher& searcher) {
  if (searcher.has_heard(watch.key, watch.anchor)) return kNever;
  const Samples min_pause = to_samples(context.limits.min_pause);
  PairTrack track(audio, watch.key);
  if (std::exchange(watch.is_buried, false) && is_off_pitch(track, watch.anchor, context.limits))
    return kNever;
  std::optional<Burst> burst =
      find_burst(track, watch.anchor, min_pause, context.memory.recent.end_of(watch.key));
  if (!burst) return kNever;
  watch.examined_power = burst->amplitude.power();
  // A lost packet can leave a key too short, and only a trace of its start.
  if (burst->has_ended && !lasts_long_enough(*burst, context.limits) &&
      context.memory.keypad.is_known_at(burst->onset))
    burst->onset = faint_onset(track, *burst, min_pause, context.memory.latest.end);

  // A key must last, and a sharp end is evidence worth waiting for. A suspect cannot wait.
  const Samples missing = duration_to_judge(context.limits) - burst->duration();
  const Window ready = burst->has_ended ? fall_known_at(burst->end, min_pause)
                                        : audio.newest + (missing + kWindowHop - 1) / kWindowHop;
  const bool is_ready = ready <= audio.newest && missing <= 0;
  const Window again = ready > audio.newest ? ready
                       : !burst->has_ended  ? audio.newest + wait_for(*burst)
                       : burst->may_resume  ? audio.newest + kWindowsPerBlock
                                            : kNever;
  if (!is_ready && (!searcher.seeks_suspects() ||
                    burst->duration() < to_samples(suspect_limits(context.limits).min_duration)))
    return again;

  Start start = watch.start;
  Rise rise = burst->has_hidden_start ? Rise() : measure_rise(track, *burst, min_pause);
  start.lend_to(*burst, rise, min_pause);
  Decision decision =
      judge(track, *burst, rise, watch.other_power, may_be_key && is_ready, context);
  // One break must not spoil a burst, nor earlier sound pass for its start, so its steadiest part
  // is judged too. A brief one that is settled either way is spared that.
  const bool is_settled = (decision.is_key() || decision.is_rejected_early) &&
                          burst->inner.count() < ToneTrack::kMaxWindows / 2;
  if (const auto part = is_settled ? std::nullopt : steady_part_of(track, *burst)) {
    const Rise part_rise = part->onset == burst->onset ? rise : Rise();
    const Decision second =
        judge(track, *part, part_rise, watch.other_power, may_be_key && is_ready, context);
    if (second.is_key() || (!decision.is_key() && second.score > decision.score))
      std::tie(decision, burst, rise) = std::tie(second, part, part_rise);
    if (decision.is_key() && rise.lesser_db() < kSteadyDb) burst->onset = part->onset;
    start = {burst->onset, start.seen_until, rise};
  }
  searcher.take({track, *burst, rise, decision, may_be_key && is_ready});
  // Until it is over, a pair is not too short.
  if (decision.score > watch.best.score || (is_ready && watch.rejection == Rejection::kDuration)) {
    watch.best = event_of(watch.key, *burst, decision);
    watch.rejection = decision.rejection;
    watch.is_near_miss = is_near_miss(decision, context.models);
  }
  watch.best.end = burst->end;
  if (!is_ready) return again;

  const bool is_taken = may_be_key && decision.is_key();
  if (is_taken) {
    watch.best.score = -INFINITY;
    watch.is_near_miss = false;
  }
  // Noise in the filters has no start to lend to a key that comes out of it.
  constexpr float kNoiseSteadinessDb = 2;
  watch.start = is_taken || decision.is_rejected_early ||
                        decision.shape.tones.least_steadiness_db() < kNoiseSteadinessDb
                    ? Start()
                    : start;
  if (decision.is_rejected_early && !burst->has_ended) watch.due = again;
  watch.anchor = std::max(watch.anchor, burst->inner.last - 1);
  return is_taken || decision.is_rejected_early ? kNever : again;
}

}  // namespace dtmf
