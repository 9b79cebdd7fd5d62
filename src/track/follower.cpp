#include "track/follower.h"

#include <algorithm>
#include <cmath>

#include "base/settings.h"
#include "base/thresholds.h"

namespace dtmf {
namespace {

// Measuring again for less than 16 ms more gains nothing worth its cost.
constexpr int kFewestWindowsGained = 4;

constexpr int kMostDipsCounted = 100;

}  // namespace

Follower::Follower(const PairTrack& track, const Burst& burst, const TonePair& tones,
                   float background_power)
    : event_{.key = track.key(), .onset = burst.onset, .end = burst.end, .tones = tones},
      amplitude_(burst.amplitude),
      next_window_(burst.has_ended ? first_window_from(burst.end) + 1 : track.audio().newest + 1),
      last_presence_(burst.has_ended ? 0 : presence(track, track.audio().newest, amplitude_)),
      background_power_(background_power),
      stretch_start_(window_centre(burst.inner.first) - kEdgeMargin),
      stretch_windows_(burst.has_ended ? 0 : threshold::kMinBridgedWindows),
      measured_windows_(burst.inner.count()) {}

bool Follower::is_sounding() const { return stretch_windows_ >= threshold::kMinBridgedWindows; }

bool Follower::advance(const Audio& audio, const BankOutput& block, Samples min_pause,
                       const Evidence& evidence) {
  take_share(block);
  const PairAmplitude heard{std::sqrt(block.power[event_.key.low_filter()]),
                            std::sqrt(block.power[event_.key.high_filter()])};
  if (take_block_if_unbroken(audio.newest, heard)) return true;

  PairTrack track(audio, event_.key);
  // Windows out of reach were skipped as silence.
  next_window_ = std::max(next_window_, track.low.oldest());
  track.reach_back_to(next_window_);
  for (; next_window_ <= audio.newest; ++next_window_) {
    const float presence_now = presence(track, next_window_, amplitude_);
    const bool goes_on = presence_now >= kHalfPresent
                             ? take_present_window(track, next_window_, min_pause, evidence)
                             : take_absent_window(track, next_window_, min_pause);
    if (!goes_on) return false;
    last_presence_ = presence_now;
  }
  if (stretch_windows_ == 0) settle_if_turned_down(track);
  return true;
}

bool Follower::take_block_if_unbroken(Window window, PairAmplitude heard) {
  const float presence_now = presence(heard, amplitude_);
  if (std::min(presence_now, last_presence_) < threshold::kUnbrokenPresence || !is_sounding() ||
      window >= next_window_ + kWindowsPerBlock) {
    return false;
  }
  event_.end = sounding_until(window, presence_now);
  follow_level(heard, kWindowsPerBlock);
  last_presence_ = presence_now;
  next_window_ = window + 1;
  return true;
}

bool Follower::take_present_window(PairTrack& track, Window window, Samples min_pause,
                                   const Evidence& evidence) {
  const float presence_now = presence(track, window, amplitude_);
  if (stretch_windows_ == 0)
    stretch_start_ = crossing_after(window - 1, last_presence_, presence_now);
  if (!is_sounding()) {
    if (++stretch_windows_ < threshold::kMinBridgedWindows) return true;
    const Burst back{.onset = stretch_start_,
                     .start = stretch_start_,
                     .end = sounding_until(window, presence_now),
                     .inner = {window - 1, window},
                     .amplitude = amplitude_at(track, window)};
    if (is_pressed_again(track, back, min_pause, evidence)) return false;
    if (gap_.fall) dips_ = std::min(dips_ + 1, kMostDipsCounted);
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
  }
  return !is_gone(pause_in(track.audio().timeline, event_.end, window_centre(window)), min_pause);
}

// A key that stops dead is released after min-pause. One that only sank may yet come back.
bool Follower::is_gone(Samples pause, Samples min_pause) const {
  using namespace threshold;
  if (pause < min_pause) return false;
  const float fall_db = gap_.fall ? gap_.fall->lesser_db() : 0;
  return fall_db >= kDeadStopDb ||
         (fall_db >= kNoisyStopDb && share_drop_db() >= kNoisyStopShareDb &&
          over_background_db() <= kNoisyStopOverBackgroundDb) ||
         gap_.both_down_windows * kWindowHop >= to_samples(kLongestDip) ||
         pause >= to_samples(kLongestOneToneDip);
}

bool Follower::is_pressed_again(PairTrack& track, const Burst& burst, Samples min_pause,
                                const Evidence& evidence) const {
  const Samples pause = pause_in(track.audio().timeline, event_.end, burst.onset);
  if (pause < min_pause || gap_.both_down_windows == 0) return false;
  // Whoever asks for pauses this short has keys too brief to show more.
  if (pause < to_samples(Limits().min_pause)) return true;
  const auto change_db = [](float after, float before) {
    return std::abs(power_over_db(after * after, before * before));
  };
  const GapTraits traits =
      traits_of(Gap{.fall = gap_.fall.value_or(Step()),
                    .rise = measure_rise(track, burst, min_pause),
                    .phase_mismatch = phase_mismatch_across(track, burst.onset, event_.tones),
                    .level_change_db = std::max(change_db(burst.amplitude.low, amplitude_.low),
                                                change_db(burst.amplitude.high, amplitude_.high)),
                    .share_drop_db = share_drop_db(),
                    .over_background_db = over_background_db(),
                    .both_down = Samples{gap_.both_down_windows} * kWindowHop,
                    .length_ratio = to_ms(pause) / to_ms(event_.end - event_.onset + 1),
                    .earlier_dips = dips_});
  if (evidence.observer != nullptr)
    evidence.observer->on_gap(event_.key, event_.end, burst.onset, traits);
  return evidence.repeat.margin(traits) >= 0;
}

void Follower::take_share(const BankOutput& block) {
  const float low = block.power[event_.key.low_filter()];
  const float high = block.power[event_.key.high_filter()];
  constexpr float kHalfPower = kHalfPresent * kHalfPresent;
  const bool is_low_down = low < amplitude_.low * amplitude_.low * kHalfPower;
  const bool is_high_down = high < amplitude_.high * amplitude_.high * kHalfPower;
  const float share = std::min((low + high) / (block.total_power + kTinyPower), 1.F);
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
                       background_power_ + pair_power * threshold::kSilentGapRatio);
}

void Follower::follow_level(PairAmplitude heard, int windows) {
  const float rate = threshold::kLevelFollowingPerWindow * static_cast<float>(windows);
  const auto follow = [rate](float& amplitude, float now) {
    // Louder sound in the filter must not raise the bar so far that the key seems to stop.
    const float plausible = std::min(now, amplitude * threshold::kSameLevelRatio);
    amplitude += (plausible - amplitude) * rate;
  };
  follow(amplitude_.low, heard.low);
  follow(amplitude_.high, heard.high);
}

// The same two sines, steady at a lower level, are still the key. An echo has another phase, and a
// room's tail decays.
void Follower::settle_if_turned_down(PairTrack& track) {
  using namespace threshold;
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
      measure_pair(track, lately).least_steadiness_db() < kTurnedDownSteadinessDb) {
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
  windows.first = std::max(windows.first, windows.last - threshold::kMostRemeasuredWindows + 1);
  if (windows.count() < measured_windows_ + kFewestWindowsGained) return;
  track.reach_back_to(windows.first);
  const TonePair tones = measure_pair(track, windows);
  // A jump of phase in the longer stretch would bend its frequencies.
  if (tones.least_steadiness_db() <
      std::min(event_.tones.least_steadiness_db() - threshold::kSpoiltSteadinessDb,
               threshold::kTurnedDownSteadinessDb)) {
    return;
  }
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
    if (louder_presence(track, window, amplitude_) < threshold::kLeastTurnedDownPresence)
      return step;
  }
  // In noise a phase proves nothing, so the key is taken to run on.
  const TonePair tones = measure_pair(track, before);
  const bool jumps =
      tones.least_steadiness_db() >= threshold::kCleanSteadinessDb &&
      phase_mismatch(track, before, after, tones) > threshold::kLongStepPhaseMismatch;
  return jumps ? step : std::nullopt;
}

}  // namespace dtmf
