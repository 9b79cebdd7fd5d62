#include "tones/naming/beeps.h"

#include <algorithm>
#include <cmath>
#include <optional>

#include "tones/bursts/pre_detector.h"

namespace dtmf::tones {
namespace {

// The detector waits this long after a burst, so that one lost 20 ms packet does not end a beep.
constexpr Samples kQuietAfterBeep = to_samples(32ms);

// Two tones are joined if the gap between them is under this. A special information tone has gaps
// of up to 30 ms, and a codec that is slow to start the next tone widens them.
constexpr Samples kLongestJoinedGap = to_samples(110ms);

// A tone that is over 15 dB weaker than the burst is background, and is not joined to it.
constexpr float kWeakestJoinedPowerRatio = 0.03F;

// The longest voicemail beep in the call-progress band. A longer burst could be a ring, since every
// ringing tone with one burst in its cycle is longer than this.
constexpr Samples kLongestLowPitchedVoicemail = to_samples(780ms);

// The rings of one call come from one generator, so they agree in pitch, level and spacing more
// closely than a beep does by chance.
constexpr float kSameRingPitchRatio = 0.005F;
constexpr float kSameRingLevelDb = 3;
constexpr float kSameRingPauseRatio = 0.05F;

// No busy or congestion tone pauses for longer than this.
constexpr Samples kLongestBusyPause = to_samples(900ms);

// A burst that repeats within this time is a cadence, such as a fax's calling tone.
constexpr Samples kLongestRepeatPause = to_samples(3600ms);

// Two bursts have the same pitch if they are as close as a pattern's frequency has to be.
constexpr float kSamePitchRatio = kFrequencyTolerance;

// The special information tones (SIT) of Spain, Estonia and Finland start with a burst at 950 Hz
// and a pause. `voicemail` must be decided before that pause ends, so a burst of that pitch and
// length is never taken for voicemail. Estonia's burst is as long as Finland's.
constexpr Range<float> kLoneSitHz = {941, 959};
constexpr Range<Samples> kSpanishSitLength = {to_samples(300ms), to_samples(360ms)};
constexpr Range<Samples> kFinnishSitLength = {to_samples(610ms), to_samples(690ms)};

bool sounds_like_beep(const Burst& burst, float min_power) {
  const Sine& sine = burst.sines.strongest();
  return burst.is_pure && burst.is_switched_off && kBeepHz.holds(sine.hz) &&
         sine.power > min_power && kBeepLength.holds(burst.length());
}

bool has_pitch_of(const Sine& sine, const Burst& burst) {
  return range_around(burst.sines.strongest().hz, kSamePitchRatio).holds(sine.hz);
}

// Whether a pure tone of another pitch leads straight into the burst, or straight out of it.
bool is_joined_to_another_tone(const Burst& burst, const BeepContext& context) {
  const auto is_another_tone = [&](const Sine& sine) {
    return !has_pitch_of(sine, burst) &&
           sine.power > burst.sines.strongest().power * kWeakestJoinedPowerRatio;
  };
  const Range<Samples> joint = {-kJointSlack, kLongestJoinedGap};
  const auto is_joined = [&](const Burst& other) {
    return other.is_pure && is_another_tone(other.sines.strongest()) &&
           (joint.holds(burst.onset - other.end) || joint.holds(other.onset - burst.end));
  };
  if (std::ranges::any_of(context.log.bursts(), is_joined)) return true;

  // A tone that has only just begun is not in the log yet.
  if (context.audio.now > burst.end + kLongestJoinedGap + kToneWindow) return false;
  const std::optional<Sine> next = pure_tone_now(context.audio);
  if (!next || !is_another_tone(*next)) return false;
  // A following sound that is below every signal tone is taken for speech. Speech rejects the burst
  // only if the burst is short enough to have been a vowel itself.
  return next->hz >= kCallProgressHz.least || burst.length() < kLongerThanVowel;
}

// Whether another burst of the same pitch lies within `longest_pause` of this one.
bool is_repeated(const Burst& burst, const BurstLog& log, Samples longest_pause) {
  return std::ranges::any_of(log.bursts(), [&](const Burst& other) {
    const Samples pause = std::max(other.onset - burst.end, burst.onset - other.end);
    return other.onset != burst.onset && pause <= longest_pause && other.is_pure &&
           has_pitch_of(other.sines.strongest(), burst);
  });
}

bool opens_lone_sit(const Burst& burst) {
  return kLoneSitHz.holds(burst.sines.strongest().hz) &&
         (kSpanishSitLength.holds(burst.length()) || kFinnishSitLength.holds(burst.length()));
}

// The latest ring before the burst that has the burst's pitch and level, or null. The log lists the
// newest burst first.
const Burst* previous_matching_ring(const Burst& burst, const BurstLog& log) {
  const Sine& sine = burst.sines.strongest();
  for (const Burst& ring : log.bursts()) {
    const Sine& ring_sine = ring.sines.strongest();
    if (ring.onset < burst.onset && ring.length() > kLongestLowPitchedVoicemail &&
        range_around(ring_sine.hz, kSameRingPitchRatio).holds(sine.hz) &&
        std::abs(power_over_db(ring_sine.power, sine.power)) < kSameRingLevelDb)
      return &ring;
  }
  return nullptr;
}

// Whether the burst is like the last two rings, and comes just when the next ring was due.
bool is_next_ring(const Burst& burst, const BurstLog& log) {
  const Burst* last = previous_matching_ring(burst, log);
  const Burst* before_last = last != nullptr ? previous_matching_ring(*last, log) : nullptr;
  if (before_last == nullptr) return false;
  const auto pause = static_cast<float>(last->onset - before_last->end);
  return range_around(pause, kSameRingPauseRatio)
      .holds(static_cast<float>(burst.onset - last->end));
}

// An answer can cut a ring down to the length of a beep. A voicemail system speaks before its beep
// and not after it, whereas a person who answers speaks after the ring.
bool may_be_ring(const Burst& burst, const BeepContext& context) {
  return burst.length() > kLongestLowPitchedVoicemail || !context.follows_speech ||
         context.is_followed_by_speech || is_next_ring(burst, context.log);
}

// A beep in the call-progress band could be a ring, or one burst of a busy tone, which would
// repeat. This function ignores `continues_named_tone`. Ringing stays named for several seconds
// after the answer, so a real beep near the ring's pitch would set that flag too.
BeepDecision decide_low_pitched_voicemail(const Burst& burst, const BeepContext& context) {
  if (may_be_ring(burst, context) || is_repeated(burst, context.log, kLongestBusyPause))
    return BeepDecision::kNo;
  const Samples sure_at = burst.end + kLongestBusyPause + kBurstReportDelay;
  return context.audio.now < sure_at ? BeepDecision::kNotYet : BeepDecision::kYes;
}

}  // namespace

bool is_in_call_progress_band(const Burst& burst) {
  return std::ranges::any_of(burst.sines.all(), [](const Sine& sine) {
    return kCallProgressHz.holds(sine.hz) && !sine.is_doubtful();
  });
}

BeepDecision decide_beep(const Burst& burst, const BeepContext& context) {
  const bool is_like_beep = sounds_like_beep(burst, context.audio.min_power);
  const bool can_decide_early =
      is_like_beep && context.audio.newest_centre() - burst.end > kQuietAfterBeep;
  if (!burst.is_over && !can_decide_early) return BeepDecision::kNotYet;
  if (!is_like_beep || context.continues_named_tone || is_joined_to_another_tone(burst, context))
    return BeepDecision::kNo;
  return BeepDecision::kYes;
}

BeepDecision decide_voicemail(const Burst& burst, const BeepContext& context) {
  if (!burst.is_over) return BeepDecision::kNotYet;
  if (!sounds_like_beep(burst, context.audio.min_power) ||
      is_joined_to_another_tone(burst, context))
    return BeepDecision::kNo;
  if (is_in_call_progress_band(burst)) return decide_low_pitched_voicemail(burst, context);
  if (context.continues_named_tone || opens_lone_sit(burst) ||
      is_repeated(burst, context.log, kLongestRepeatPause))
    return BeepDecision::kNo;
  return BeepDecision::kYes;
}

}  // namespace dtmf::tones
