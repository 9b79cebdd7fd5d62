#include "keys/tracking/follower.h"

#include <algorithm>
#include <cmath>

#include "keys/tracking/gap_features.h"

namespace dtmf {
namespace {

// Once a key is certain, measuring it over more than 96 ms gains nothing worth its cost, and
// neither does measuring again for less than a window more.
constexpr int kMostRemeasuredWindows = 24;

// The shortest pause, 10 ms, takes a block on either side of it well under this.
constexpr float kUnbrokenPresence = 0.85F;

// A held key's level is followed with an 80 ms time constant: gain control is slower, echo faster.
constexpr float kLevelFollowingPerWindow = 0.05F;

// Both tones falling this far at once is a key's end: no fade or gain control does it.
constexpr float kDeadStopDb = 26;

// Otherwise the key is given this long to come back, or twice that while one tone stays. A codec
// that has lost a packet needs 150 ms.
constexpr Samples kLongestDip = to_samples(160ms);

// Hiss 45 dB under the key is as good as silence.
constexpr float kSilentGapRatio = 3e-5F;

// A key that is turned down by up to 22 dB keeps its phase, and is steady for 48 ms at that level.
constexpr float kLeastTurnedDownPresence = 0.08F;
constexpr int kTurnedDownWindows = 12;

// About 20 degrees.
constexpr float kSamePhaseMismatch = 0.07F;

}  // namespace

Follower::Follower(const PairTrack& track, const Burst& burst, const Decision& decision,
                   float background_power)
    : event_(event_of(track.key(), burst, decision)),
      amplitude_(burst.amplitude),
      next_window_(burst.has_ended ? first_window_from(burst.end) + 1 : track.audio().newest + 1),
      last_presence_(burst.has_ended ? 0 : presence(track, track.audio().newest, amplitude_)),
      background_power_(background_power),
      stretch_start_(window_centre(burst.inner.first) - kEdgeMargin),
      stretch_windows_(burst.has_ended ? 0 : kMinBridgedWindows),
      measured_windows_(burst.inner.count()) {}

bool Follower::is_sounding() const { return stretch_windows_ >= kMinBridgedWindows; }

bool Follower::advance(const Audio& audio, const BankOutput& block, const Context& context) {
  const PairAmplitude heard{std::sqrt(block.power[event_.key.low_filter()]),
                            std::sqrt(block.power[event_.key.high_filter()])};
  take_share(block, heard);
  if (take_block_if_unbroken(audio.newest, heard)) return true;

  PairTrack track(audio, event_.key);
  // Windows out of reach were skipped as silence.
  next_window_ = std::max(next_window_, track.low.oldest());
  track.reach_back_to(next_window_);
  for (; next_window_ <= audio.newest; ++next_window_) {
    const float presence_now = presence(track, next_window_, amplitude_);
    const bool goes_on =
        presence_now >= kHalfPresent
            ? take_present_window(track, next_window_, context)
            : take_absent_window(track, next_window_, to_samples(context.limits.min_pause));
    if (!goes_on) return false;
    last_presence_ = presence_now;
  }
  if (stretch_windows_ == 0) settle_if_turned_down(track);
  return true;
}

bool Follower::take_block_if_unbroken(Window window, PairAmplitude heard) {
  const float presence_now = presence(heard, amplitude_);
  if (std::min(presence_now, last_presence_) < kUnbrokenPresence || !is_sounding() ||
      window >= next_window_ + kWindowsPerBlock) {
    return false;
  }
  event_.end = sounding_until(window, presence_now);
  follow_level(heard, kWindowsPerBlock);
  last_presence_ = presence_now;
  next_window_ = window + 1;
  return true;
}

bool Follower::take_present_window(PairTrack& track, Window window, const Context& context) {
  const float presence_now = presence(track, window, amplitude_);
  if (stretch_windows_ == 0)
    stretch_start_ = crossing_after(window - 1, last_presence_, presence_now);
  if (!is_sounding()) {
    if (++stretch_windows_ < kMinBridgedWindows) return true;
    const Burst back{.onset = stretch_start_,
                     .start = stretch_start_,
                     .end = sounding_until(window, presence_now),
                     .inner = {window - 1, window},
                     .amplitude = amplitude_at(track, window)};
    if (is_pressed_again(track, back, context)) return false;
    gap_ = {};
  }
  event_.end = sounding_until(window, presence_now);
  follow_level(amplitude_at(track, window), 1);
  return true;
}

bool Follower::take_absent_window(PairTrack& track, Window window, Samples min_pause) {
  const PairAmplitude heard = amplitude_at(track, window);
  if (is_sounding())
    end_stretch(track, crossing_after(window - 1, last_presence_, presence(heard, amplitude_)));
  stretch_windows_ = 0;

  const float louder = louder_presence(track, window, amplitude_);
  gap_.least_presence = std::min(gap_.least_presence, louder);
  if (louder < kHalfPresent) ++gap_.both_down_windows;
  if (!gap_.fall && window >= fall_known_at(event_.end, min_pause)) {
    const Burst before{.end = event_.end, .inner = {}, .amplitude = amplitude_};
    gap_.fall = measure_fall(track, before, min_pause);
    event_.fall_db = gap_.fall->lesser_db();
  }
  return !is_gone(pause_in(track.audio().timeline, event_.end, window_centre(window)), min_pause);
}

// A key that stops dead is released after min-pause. One that only sank may yet come back.
bool Follower::is_gone(Samples pause, Samples min_pause) const {
  if (pause < min_pause) return false;
  return gap_.fall.value_or(Step()).lesser_db() >= kDeadStopDb ||
         gap_.both_down_windows * kWindowHop >= kLongestDip || pause >= 2 * kLongestDip;
}

bool Follower::is_pressed_again(PairTrack& track, const Burst& burst, const Context& context) {
  const Samples min_pause = to_samples(context.limits.min_pause);
  const Samples pause = pause_in(track.audio().timeline, event_.end, burst.onset);
  if (pause < min_pause || gap_.both_down_windows == 0) return false;
  // Whoever asks for pauses this short has keys too brief to show more.
  if (pause < to_samples(Limits().min_pause)) return true;
  const auto change_db = [](float after, float before) {
    return std::abs(power_over_db(after * after, before * before));
  };
  const auto normalised = normalised_features<kGapFeatures>(
      Gap{.fall = gap_.fall.value_or(Step()),
          .rise = measure_rise(track, burst, min_pause),
          .phase_mismatch = phase_mismatch_across(track, burst.onset, event_.tones),
          .level_change_db = std::max(change_db(burst.amplitude.low, amplitude_.low),
                                      change_db(burst.amplitude.high, amplitude_.high)),
          .share_drop_db = share_drop_db(),
          .over_background_db = over_background_db(),
          .both_down = Samples{gap_.both_down_windows} * kWindowHop,
          .length_ratio = to_ms(pause) / to_ms(event_.end - event_.onset + 1),
          .relative_length_db = context.memory.keypad.relative_length_db(event_.end - event_.onset),
          .usual_fall_db = context.memory.keypad.fall_db()});
  const float score = context.models.final_score({Question::kIsRepeat, event_.key, event_.end,
                                                  burst.onset, burst.onset, normalised,
                                                  evaluate(normalised, context.models.gap)});
  event_.closest_gap_score = std::min(event_.closest_gap_score, std::abs(score));
  return score >= 0;
}

void Follower::take_share(const BankOutput& block, PairAmplitude heard) {
  const bool is_low_down = heard.low < amplitude_.low * kHalfPresent;
  const bool is_high_down = heard.high < amplitude_.high * kHalfPresent;
  const float share = std::min(heard.power() / (block.total_power + kTinyPower), 1.F);
  if (!is_low_down && !is_high_down) {
    share_ = share_ == 0 ? share : (share_ + share) / 2;
    if (is_sounding()) gap_ = {};
  } else if (is_low_down && is_high_down) {
    // The least, as the blocks at the edges hold some of the key.
    gap_.least_share = std::min(gap_.least_share, share);
    gap_.least_total_power = std::min(gap_.least_total_power, block.total_power);
  }
}

float Follower::share_drop_db() const { return power_over_db(share_, gap_.least_share); }

float Follower::over_background_db() const {
  const float pair_power = amplitude_.power();
  return power_over_db(std::min(gap_.least_total_power, pair_power + background_power_),
                       background_power_ + pair_power * kSilentGapRatio);
}

void Follower::follow_level(PairAmplitude heard, int windows) {
  const float rate = kLevelFollowingPerWindow * static_cast<float>(windows);
  const auto follow = [rate](float& amplitude, float now) {
    // Louder sound in the filter must not raise the bar so far that the key seems to stop.
    const float plausible = std::min(now, amplitude * kSameLevelRatio);
    amplitude += (plausible - amplitude) * rate;
  };
  follow(amplitude_.low, heard.low);
  follow(amplitude_.high, heard.high);
}

// The same two sines, steady at a lower level, are still the key. An echo has another phase, and a
// room's tail decays.
void Follower::settle_if_turned_down(PairTrack& track) {
  const Window newest = track.low.newest();
  const WindowRange lately{newest - kTurnedDownWindows + 1, newest};
  if (window_centre(lately.first) < event_.end + kClearOfEdge ||
      gap_.least_presence < kLeastTurnedDownPresence ||
      phase_mismatch_across(track, event_.end, event_.tones) > kSamePhaseMismatch) {
    return;
  }
  track.reach_back_to(lately.first);
  const PairAmplitude level = mean_amplitude(track, lately);
  const float presence_now = presence(level, amplitude_);
  if (presence_now < kLeastTurnedDownPresence ||
      measure_pair(track, lately).least_steadiness_db() < kSteadyDb) {
    return;
  }
  gap_ = {};
  amplitude_ = level;
  last_presence_ = presence(track, newest, level);
  event_.end = sounding_until(newest, last_presence_);
  stretch_start_ = window_centre(lately.first) - kEdgeMargin;
  stretch_windows_ = kMinBridgedWindows;
}

void Follower::end_stretch(PairTrack& track, Samples end) {
  event_.end = end;
  WindowRange windows = windows_within(stretch_start_, end, track.low);
  windows.first = std::max(windows.first, windows.last - kMostRemeasuredWindows + 1);
  if (windows.count() <
      std::min(measured_windows_, kMostRemeasuredWindows / 2) + kWindowLength / kWindowHop)
    return;
  track.reach_back_to(windows.first);
  const TonePair tones = measure_pair(track, windows);
  // A jump of phase in the longer stretch would bend its frequencies.
  const float steadiness_db = event_.tones.least_steadiness_db();
  if (windows.count() < measured_windows_ && tones.least_steadiness_db() < steadiness_db) return;
  if (tones.least_steadiness_db() < std::min(steadiness_db / 2, kSteadyDb)) return;
  event_.tones = tones;
  measured_windows_ = windows.count();
}

std::optional<Samples> Follower::restart_at_long_step(const Audio& audio) const {
  // The one block in which the long step has just come clear of the last two windows.
  const Samples clear_until = window_start(audio.newest - 1) + 1;
  const auto step =
      audio.timeline.long_step_within(clear_until - window_end(kWindowsPerBlock), clear_until);
  if (!step || *step - event_.onset < 2 * kWindowLength) return std::nullopt;

  PairTrack track(audio, event_.key);
  const Window last_before = *step / kWindowHop;
  const WindowRange before{last_before - 4, last_before};
  const Window first_after = first_window_from(*step + kWindowLength / 2);
  const WindowRange after{first_after, first_after};
  track.reach_back_to(before.first);
  for (Window window = last_before; window <= first_after; ++window) {
    if (louder_presence(track, window, amplitude_) < kLeastTurnedDownPresence) return step;
  }
  // In noise a phase proves nothing, so the key is taken to run on.
  const TonePair tones = measure_pair(track, before);
  const bool jumps = tones.least_steadiness_db() >= kCleanDb &&
                     phase_mismatch(track, before, after, tones) > kSamePhaseMismatch;
  return jumps ? step : std::nullopt;
}

}  // namespace dtmf
