#include "keys/tracking/follower.h"

#include <algorithm>
#include <cmath>

#include "keys/features/phase.h"

namespace dtmf {
namespace {

// --- Following the level

// The usual amplitude follows the tones with a time constant of 80 ms. Gain control is slower than
// that and is followed, while the decay of an echo is faster and is not.
constexpr float kLevelFollowingPerWindow = 0.05F;

// A window counts as at most 3 dB louder than the usual amplitude. Otherwise loud speech in the
// filter would raise that amplitude so far that the key seemed to stop when the speech did.
constexpr float kMostLevelRiseRatio = 1.4F;

// Even the shortest pause that a user can ask for, 10 ms, takes the presence of a neighbouring
// block well under this. Two blocks in a row that are above it therefore have no gap between them.
constexpr float kUnbrokenPresence = 0.85F;

// --- The end of a key

// If both tones fall this far at once, the key has ended. No fade or gain control is so abrupt.
constexpr float kDeadStopDb = 26;

// After a smaller fall, both tones may stay absent for this long and still come back. A codec needs
// 150 ms to recover from a lost packet.
constexpr Samples kLongestDip = to_samples(160ms);

// While one tone stays, the key is more likely to be still down, so the gap may last longer.
constexpr Samples kLongestOneToneDip = to_samples(320ms);

// The gap network is trained on pauses of at least the default min-pause. A user who has asked for
// shorter pauses has keys that are too brief to give the network anything to go by.
constexpr Samples kShortestPauseForNetwork = to_samples(Limits().min_pause);

// Sound 45 dB under the key is as good as silence, even if the background was quieter still.
constexpr float kSilentGapPowerRatio = 3e-5F;

// --- Ducking, in which a mixer or an echo suppressor turns the key down while it goes on

// A ducked key is at most 22 dB down. It is recognised once it has been a steady sine at its new
// level for 48 ms, and only if its phase moved by less than about 20 degrees as it fell.
constexpr float kDuckedMinPresence = 0.08F;
constexpr int kDuckedWindows = 12;
constexpr float kDuckedMinSteadinessDb = 14;
constexpr float kDuckedMaxPhaseMismatch = 0.07F;  // 1 - cos(angle)

// --- Measuring the tones again at the end of a stretch

// Measuring over more than 96 ms gains too little precision to be worth its cost.
constexpr int kMostRemeasuredWindows = 24;

// A new stretch is worth measuring only if it is 16 ms longer than the stretch measured before.
// That earlier stretch counts as at most 48 ms, so a stretch of 64 ms is always measured.
constexpr int kRemeasureGainWindows = 4;
constexpr int kWellMeasuredWindows = 12;

// A jump of phase within a stretch would bend its frequencies, and it shows as a loss of
// steadiness. The new measurement must keep this fraction of the old one's steadiness in dB, or
// else be steady enough in itself.
constexpr float kRemeasuredSteadinessFraction = 0.5F;
constexpr float kRemeasuredSteadyEnoughDb = 14;

// --- A long jump in the timestamps

// The tones before the jump are measured over five windows, so the key must be at least this old.
constexpr int kWindowsBeforeStep = 5;
constexpr Samples kLeastLengthBeforeStep = to_samples(32ms);

// The tones broke off at the jump if even the louder one was 22 dB down in some window there.
constexpr float kBreakAtStepPresence = 0.08F;

// Otherwise a change of phase of about 20 degrees shows a new press. In noise the phase proves
// nothing, so this test needs clean tones.
constexpr float kNewPressPhaseMismatch = 0.07F;  // 1 - cos(angle)
constexpr float kPhaseTestMinSteadinessDb = 30;

float level_change_db(float amplitude_after, float amplitude_before) {
  return std::abs(
      power_over_db(amplitude_after * amplitude_after, amplitude_before * amplitude_before));
}

}  // namespace

Follower::Follower(const Decision& decision, const PairTrack& track, float background_power)
    : state_(decision.burst.has_ended ? State::kInGap : State::kSounding),
      event_(decision.event()),
      amplitude_(decision.burst.amplitude),
      next_window_(1 + (is_sounding() ? track.audio().newest : first_window_from(event_.end))),
      last_presence_(is_sounding() ? presence(track, track.audio().newest, amplitude_) : 0),
      background_power_(background_power),
      stretch_start_(window_centre(decision.burst.inner.first) - kEdgeMargin),
      measured_windows_(decision.burst.inner.count()) {}

bool Follower::advance(const Audio& audio, const BankOutput& block, const Context& context) {
  const PairAmplitude heard{std::sqrt(block.power[event_.key.low_filter()]),
                            std::sqrt(block.power[event_.key.high_filter()])};
  note_pair_share(block, heard);
  if (follow_unbroken_block(audio.newest, heard)) return true;

  PairTrack track(audio, event_.key);
  // Any windows that are out of the track's reach were part of a long silence that was skipped.
  next_window_ = std::max(next_window_, track.low.oldest());
  track.reach_back_to(next_window_);
  for (; next_window_ <= audio.newest; ++next_window_) {
    const float presence_now = presence(track, next_window_, amplitude_);
    const bool is_still_down = presence_now >= kHalfPresent
                                   ? follow_present_window(track, next_window_, context)
                                   : follow_absent_window(track, next_window_, context.min_pause());
    if (!is_still_down) return false;
    last_presence_ = presence_now;
  }
  if (state_ == State::kInGap) resume_if_ducked(track);
  return true;
}

// Keeps track of the tones' share of the total power, in the key and in a gap. A change of gain
// lowers everything alike and keeps that share, whereas in a real pause it drops.
void Follower::note_pair_share(const BankOutput& block, PairAmplitude heard) {
  const bool is_low_absent = heard.low < amplitude_.low * kHalfPresent;
  const bool is_high_absent = heard.high < amplitude_.high * kHalfPresent;
  const float share = std::min(heard.power() / (block.total_power + kTinyPower), 1.F);
  if (!is_low_absent && !is_high_absent) {
    pair_share_ = pair_share_ == 0 ? share : (pair_share_ + share) / 2;
    if (is_sounding()) gap_ = {};
  } else if (is_low_absent && is_high_absent) {
    // The least values are kept, because the blocks at the edges of a gap hold some of the key.
    gap_.least_pair_share = std::min(gap_.least_pair_share, share);
    gap_.least_total_power = std::min(gap_.least_total_power, block.total_power);
  }
}

// The fast path for the middle of a key, where the bank's output is enough and the windows between
// two blocks need not be computed. Returns false, and does nothing, if there may be a gap.
bool Follower::follow_unbroken_block(Window window, PairAmplitude heard) {
  const float presence_now = presence(heard, amplitude_);
  const bool is_next_block = window < next_window_ + kWindowsPerBlock;
  if (!is_sounding() || !is_next_block ||
      std::min(presence_now, last_presence_) < kUnbrokenPresence) {
    return false;
  }
  event_.end = sounding_until(window, presence_now);
  follow_level(heard, kWindowsPerBlock);
  last_presence_ = presence_now;
  next_window_ = window + 1;
  return true;
}

void Follower::follow_level(PairAmplitude heard, int windows) {
  const float rate = kLevelFollowingPerWindow * static_cast<float>(windows);
  const auto follow = [rate](float& usual, float now) {
    usual += (std::min(now, usual * kMostLevelRiseRatio) - usual) * rate;
  };
  follow(amplitude_.low, heard.low);
  follow(amplitude_.high, heard.high);
}

bool Follower::follow_present_window(PairTrack& track, Window window, const Context& context) {
  const float presence_now = presence(track, window, amplitude_);
  if (state_ == State::kInGap) {
    state_ = State::kReturning;
    returning_windows_ = 0;
    stretch_start_ = crossing_after(window - 1, last_presence_, presence_now);
  }
  if (state_ == State::kReturning) {
    if (++returning_windows_ < kMinStretchWindows) return true;
    const Burst returned{.onset = stretch_start_,
                         .start = stretch_start_,
                         .end = sounding_until(window, presence_now),
                         .inner = {window - 1, window},
                         .amplitude = amplitude_at(track, window)};
    if (is_pressed_again(track, returned, context)) return false;
    state_ = State::kSounding;
    gap_ = {};
  }
  event_.end = sounding_until(window, presence_now);
  follow_level(amplitude_at(track, window), 1);
  return true;
}

bool Follower::follow_absent_window(PairTrack& track, Window window, Samples min_pause) {
  if (state_ == State::kSounding) {
    event_.end = crossing_after(window - 1, last_presence_, presence(track, window, amplitude_));
    remeasure_tones(track);
  }
  state_ = State::kInGap;

  const float louder = louder_presence(track, window, amplitude_);
  gap_.least_louder_presence = std::min(gap_.least_louder_presence, louder);
  if (louder < kHalfPresent) ++gap_.both_absent_windows;
  if (!gap_.fall && window >= fall_known_at(event_.end, min_pause)) {
    const Burst before_gap{.end = event_.end, .inner = {}, .amplitude = amplitude_};
    gap_.fall = measure_fall(track, before_gap, min_pause);
    event_.fall_db = gap_.fall->lesser_db();
  }
  const Samples pause = pause_in(track.audio().timeline, event_.end, window_centre(window));
  return !has_gap_lasted_too_long(pause, min_pause);
}

bool Follower::has_gap_lasted_too_long(Samples pause, Samples min_pause) const {
  if (pause < min_pause) return false;
  const bool stopped_dead = gap_.fall && gap_.fall->lesser_db() >= kDeadStopDb;
  return stopped_dead || gap_.both_absent_windows * kWindowHop >= kLongestDip ||
         pause >= kLongestOneToneDip;
}

bool Follower::is_pressed_again(PairTrack& track, const Burst& burst, const Context& context) {
  const Samples pause = pause_in(track.audio().timeline, event_.end, burst.onset);
  // A real pause lasts min-pause, and takes both tones away.
  if (pause < context.min_pause() || gap_.both_absent_windows == 0) return false;
  if (pause < kShortestPauseForNetwork) return true;

  const auto features =
      normalised_features<kGapFeatures>(measure_gap(track, burst, pause, context));
  const float score = context.models.final_score({.question = Question::kIsRepeat,
                                                  .key = event_.key,
                                                  .start = event_.end,
                                                  .end = burst.onset,
                                                  .now = burst.onset,
                                                  .features = features,
                                                  .score = evaluate(features, context.models.gap)});
  event_.closest_gap_score = std::min(event_.closest_gap_score, std::abs(score));
  return score >= 0;
}

// Measures the gap that `burst` has just ended.
Gap Follower::measure_gap(PairTrack& track, const Burst& burst, Samples pause,
                          const Context& context) const {
  const LearntKeypad& keypad = context.memory.keypad;
  const Samples press_length = event_.end - event_.onset;
  // If the gap was too short for a whole block, it is taken to have been as loud as the key.
  const float gap_power = std::min(gap_.least_total_power, amplitude_.power() + background_power_);
  const float quiet_power = background_power_ + amplitude_.power() * kSilentGapPowerRatio;
  return {.fall = gap_.fall.value_or(Step()),
          .rise = measure_rise(track, burst, context.min_pause()),
          .phase_mismatch = phase_mismatch_across(track, burst.onset, event_.tones),
          .level_change_db = std::max(level_change_db(burst.amplitude.low, amplitude_.low),
                                      level_change_db(burst.amplitude.high, amplitude_.high)),
          .share_drop_db = power_over_db(pair_share_, gap_.least_pair_share),
          .over_background_db = power_over_db(gap_power, quiet_power),
          .both_absent = Samples{gap_.both_absent_windows} * kWindowHop,
          .length_ratio = to_ms(pause) / to_ms(press_length + 1),
          .relative_length_db = keypad.relative_length_db(press_length),
          .usual_fall_db = keypad.fall_db()};
}

// If the same two sines carry on at a lower level, the key is still down, and that level becomes
// its usual one. An echo fails the test of phase, and reverberation fails the test of steadiness.
void Follower::resume_if_ducked(PairTrack& track) {
  const Window newest = track.low.newest();
  const WindowRange lately{newest - kDuckedWindows + 1, newest};
  if (window_centre(lately.first) < event_.end + kClearOfEdge) return;  // Too early to tell.
  if (gap_.least_louder_presence < kDuckedMinPresence) return;
  if (phase_mismatch_across(track, event_.end, event_.tones) > kDuckedMaxPhaseMismatch) return;
  track.reach_back_to(lately.first);
  const PairAmplitude level = mean_amplitude(track, lately);
  if (presence(level, amplitude_) < kDuckedMinPresence) return;
  if (measure_pair(track, lately).least_steadiness_db() < kDuckedMinSteadinessDb) return;

  state_ = State::kSounding;
  gap_ = {};
  amplitude_ = level;
  last_presence_ = presence(track, newest, level);
  event_.end = sounding_until(newest, last_presence_);
  stretch_start_ = window_centre(lately.first) - kEdgeMargin;
}

// The key was accepted on its first 32 ms or so. The stretch that has just ended usually gives more
// precise frequencies and levels for the report of the release.
void Follower::remeasure_tones(PairTrack& track) {
  WindowRange windows = windows_within(stretch_start_, event_.end, track.low);
  windows.first = std::max(windows.first, windows.last - kMostRemeasuredWindows + 1);
  if (windows.count() < std::min(measured_windows_, kWellMeasuredWindows) + kRemeasureGainWindows)
    return;
  track.reach_back_to(windows.first);
  const TonePair tones = measure_pair(track, windows);

  const float old_db = event_.tones.least_steadiness_db();
  const float new_db = tones.least_steadiness_db();
  const bool is_shorter_and_rougher = windows.count() < measured_windows_ && new_db < old_db;
  const bool may_hold_phase_jump =
      new_db < std::min(old_db * kRemeasuredSteadinessFraction, kRemeasuredSteadyEnoughDb);
  if (is_shorter_and_rougher || may_hold_phase_jump) return;
  event_.tones = tones;
  measured_windows_ = windows.count();
}

std::optional<Samples> Follower::restart_at_long_step(const Audio& audio) const {
  // Each jump is examined once, in the first block whose last two windows lie wholly after it.
  const Samples clear_until = window_start(audio.newest - 1) + 1;
  const auto step = audio.timeline.long_step_within(clear_until - kBlockHop, clear_until);
  if (!step || *step - event_.onset < kLeastLengthBeforeStep) return std::nullopt;

  PairTrack track(audio, event_.key);
  const Window last_before = *step / kWindowHop;
  const WindowRange before{last_before - kWindowsBeforeStep + 1, last_before};
  const Window first_after = first_window_from(*step + kWindowLength / 2);
  track.reach_back_to(before.first);
  for (Window window = last_before; window <= first_after; ++window) {
    if (louder_presence(track, window, amplitude_) < kBreakAtStepPresence) return step;
  }

  const TonePair tones = measure_pair(track, before);
  const bool phase_jumps =
      tones.least_steadiness_db() >= kPhaseTestMinSteadinessDb &&
      phase_mismatch(track, before, {first_after, first_after}, tones) > kNewPressPhaseMismatch;
  return phase_jumps ? step : std::nullopt;
}

}  // namespace dtmf
