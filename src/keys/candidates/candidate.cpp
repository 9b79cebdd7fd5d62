#include "keys/candidates/candidate.h"

#include <algorithm>

#include "keys/classifier/digit_decoder.h"

namespace dtmf {
namespace {

// A pair with 9 dB more power than the burst that was last measured is a different sound. An
// example is a key that is pressed over a note at the same frequencies.
constexpr float kDifferentSoundPowerRatio = 8;

// The frequency check of a buried pair uses the windows from 8 ms before its anchor to 12 ms after.
constexpr Window kPitchCheckWindowsBefore = 2;
constexpr Window kPitchCheckWindowsAfter = 3;

// Packet-loss concealment can leave the start of a key at only this fraction of its amplitude.
constexpr float kFaintStartAmplitudeRatio = 0.15F;

// Such a faint start counts only if it rises this far out of what came before, which speech and
// reverberation do not.
constexpr float kFaintStartMinRiseDb = 30;

// Two estimates of an onset that are closer than half a window, 8 ms, are the same edge.
constexpr Samples kSameOnsetTolerance = kWindowLength / 2;

// A burst whose steadiness (tone-to-residual ratio) is lower than this is noise in the two filters.
// Its start is forgotten, or a key that comes out of the noise would be dated from the start of the
// noise.
constexpr float kNoiseSteadinessDb = 2;

// The pre-detector compares phases 12 ms apart, so it cannot tell a key's tone from a note that is
// 83 Hz away. Windows are 4 ms apart and can tell. This check is much cheaper than a measurement,
// and it disposes of most of the pairs that speech and music produce by chance.
bool is_off_pitch(PairTrack& track, Window anchor, const Limits& limits) {
  const WindowRange near{anchor - kPitchCheckWindowsBefore,
                         std::min(anchor + kPitchCheckWindowsAfter, track.low.newest())};
  if (near.first < track.low.oldest()) return false;
  track.reach_back_to(near.first);
  return rough_offset_percent(track.high, near) > limits.frequency_tolerance_percent ||
         rough_offset_percent(track.low, near) > limits.frequency_tolerance_percent;
}

// A lost packet at the start of a key can make the key measure shorter than min-duration. That is
// worth looking into only in the middle of dialling, where a short burst is likely to be a key.
// The keypad is known just then, for 3 s after each key.
bool may_have_lost_its_start(const Burst& burst, const Context& context) {
  return burst.has_ended && !lasts_long_enough(burst, context.limits) &&
         context.memory.keypad.is_known_at(burst.onset);
}

// Returns where the tones first show faintly, or the burst's own onset if they do not.
Samples faint_onset(PairTrack& track, const Burst& burst, const Context& context) {
  const PairAmplitude faint{burst.amplitude.low * kFaintStartAmplitudeRatio,
                            burst.amplitude.high * kFaintStartAmplitudeRatio};
  const std::optional<Samples> onset =
      onset_at_level(track, burst, faint, context.min_pause(), context.memory.latest.end);
  if (!onset || burst.onset - *onset <= kSameOnsetTolerance) return burst.onset;

  Burst extended = burst;
  extended.onset = *onset;
  const float rise_db = measure_rise(track, extended, context.min_pause()).lesser_db();
  return rise_db >= kFaintStartMinRiseDb ? *onset : burst.onset;
}

}  // namespace

void Candidate::start(const Sighting& sighting, Window now) {
  state_ = sighting.is_buried ? State::kBuried : State::kActive;
  sighting_ = sighting;
  due_ = now;
  measured_power_.reset();
}

std::optional<Burst> Candidate::find_burst(PairTrack& track, const Context& context) {
  if (state_ == State::kBuried && is_off_pitch(track, anchor_, context.limits)) return std::nullopt;
  state_ = State::kActive;

  const Samples previous_press_end = context.memory.recent.end_of(key());
  std::optional<Burst> burst =
      dtmf::find_burst(track, anchor_, context.min_pause(), previous_press_end);
  if (!burst) return std::nullopt;
  measured_power_ = burst->amplitude.power();
  if (may_have_lost_its_start(*burst, context)) burst->onset = faint_onset(track, *burst, context);
  return burst;
}

// The rise is how far each tone jumps at the onset. It is unknown if the start is hidden, by age or
// by other sound. A sharp start is strong evidence of a key. A long burst keeps the credit for its
// start, so that pressing a key for longer never makes it harder to detect.
Rise Candidate::measure_start(PairTrack& track, Burst& burst, Samples min_pause) const {
  const Rise rise = burst.has_hidden_start ? Rise() : measure_rise(track, burst, min_pause);
  if (!known_start_) return rise;
  const bool is_same_burst = burst.onset - known_start_->sounded_until < min_pause;
  const bool known_onset_is_earlier = burst.onset - known_start_->onset > kSameOnsetTolerance;
  if (!is_same_burst || !known_onset_is_earlier) return rise;

  burst.onset = known_start_->onset;
  return known_start_->rise.lesser_db() > rise.lesser_db() ? known_start_->rise : rise;
}

void Candidate::wait(const Schedule& schedule) {
  if (schedule.next_window) {
    due_ = *schedule.next_window;
  } else {
    state_ = State::kIdle;
  }
}

void Candidate::conclude(const Decision& decision, const Schedule& schedule) {
  // A burst that cannot be accepted as a key yet is classified only when suspects are wanted. That
  // extra decision must not change the candidate. Otherwise the masking element, which wants
  // suspects, would detect different keys from the plain detector.
  if (!schedule.is_ready) return wait(schedule);

  const Burst& burst = decision.burst;
  // The anchor moves to the last measured window but one, as the very last may overhang the end.
  advance_anchor(burst.inner.last - 1);
  known_start_.reset();
  if (decision.is_rejected_early && !burst.has_ended && schedule.next_window) {
    state_ = State::kResting;
    rests_until_ = *schedule.next_window;
  } else if (decision.is_key() || decision.is_rejected_early) {
    state_ = State::kIdle;
  } else {
    if (decision.shape.tones.least_steadiness_db() >= kNoiseSteadinessDb)
      known_start_ = {burst.onset, burst.end, decision.shape.rise};
    wait(schedule);
  }
}

bool Candidate::is_outdone_by(float pair_power) const {
  return measured_power_ && pair_power > *measured_power_ * kDifferentSoundPowerRatio;
}

Samples Candidate::earliest_onset(Samples oldest) const {
  const bool can_use_known_start = known_start_ && known_start_->sounded_until > oldest;
  return can_use_known_start ? std::min(oldest, known_start_->onset) : oldest;
}

}  // namespace dtmf
