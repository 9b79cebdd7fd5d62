#include "tones/naming/beeps.h"

#include <algorithm>
#include <cmath>

#include "tones/bursts/pre_detector.h"

namespace dtmf::tones {
namespace {

// A beep is reported when it has been quiet for this long. One lost packet is shorter.
constexpr Samples kQuietAfterBeep = to_samples(32ms);

// A tone runs into the next if the gap between them is under this. A special information tone has
// gaps of up to 30 ms, and a codec that is slow to take up the next tone widens them.
constexpr Samples kLongestRunOnGap = to_samples(110ms);

// The next tone counts if it is no more than 15 dB weaker.
constexpr float kWeakestRunOnRatio = 0.03F;

// The longest voicemail beep in the call-progress band. A longer burst could be a ring, since every
// ringing tone with one burst in its cycle is longer than this.
constexpr Samples kLongestLowVoicemail = to_samples(780ms);

// The rings of one call come from one generator, so they agree in pitch, level and spacing more
// closely than a beep does by chance.
constexpr float kSameRingPitchRatio = 0.005F;
constexpr float kSameRingLevelDb = 3;
constexpr float kSameRingPauseRatio = 0.05F;

// No busy or congestion tone pauses for longer than this.
constexpr Samples kLongestBusyPause = to_samples(900ms);

// A burst that repeats within this time is a cadence, such as a fax's calling tone.
constexpr Samples kLongestRepeatPause = to_samples(3600ms);
constexpr float kRepeatPitchRatio = 0.02F;

// Spain, Estonia and Finland open their special information tones (SIT) with a lone burst at 950
// Hz. The next burst comes after `voicemail` must be decided, so a burst of that pitch and length
// is never taken for voicemail.
constexpr Range<float> kLoneSitHz = {941, 959};
constexpr Range<Samples> kSpanishSitLength = {to_samples(300ms), to_samples(360ms)};
constexpr Range<Samples> kFinnishSitLength = {to_samples(610ms), to_samples(690ms)};

bool sounds_like_beep(const Burst& burst, float min_power) {
  const Sine& sine = burst.sines.strongest();
  return burst.is_pure && burst.is_switched_off && kBeepHz.holds(sine.hz) &&
         sine.power > min_power && kBeepLength.holds(burst.length());
}

bool has_pitch_of(const Sine& sine, const Burst& burst) {
  return range_around(burst.sines.strongest().hz, kRepeatPitchRatio).holds(sine.hz);
}

// Whether a pure tone of another pitch leads straight into the burst, or straight out of it.
bool is_joined_to_another_tone(const Burst& burst, const BeepContext& context) {
  const auto is_another_tone = [&](const Sine& sine) {
    return !has_pitch_of(sine, burst) &&
           sine.power > burst.sines.strongest().power * kWeakestRunOnRatio;
  };
  const Range<Samples> joint = {-kJointSlack, kLongestRunOnGap};
  const auto is_joined = [&](const Burst& other) {
    return other.is_pure && is_another_tone(other.sines.strongest()) &&
           (joint.holds(burst.onset - other.end) || joint.holds(other.onset - burst.end));
  };
  if (std::ranges::any_of(context.log.bursts(), is_joined)) return true;

  // A tone that has only just begun is not in the log yet.
  if (context.audio.now > burst.end + kLongestRunOnGap + kToneWindow) return false;
  const std::optional<Sine> next = pure_tone_now(context.audio);
  if (!next || !is_another_tone(*next)) return false;
  // A sound below every signal tone is a voice. It shows that a short burst was only a vowel, but
  // says nothing against a longer one.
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

// The latest ring before the burst that has the burst's pitch and level, or null.
const Burst* like_ring_before(const Burst& burst, const BurstLog& log) {
  const Sine& sine = burst.sines.strongest();
  for (const Burst& ring : log.bursts()) {
    const Sine& ring_sine = ring.sines.strongest();
    if (ring.onset < burst.onset && ring.length() > kLongestLowVoicemail &&
        range_around(ring_sine.hz, kSameRingPitchRatio).holds(sine.hz) &&
        std::abs(power_over_db(ring_sine.power, sine.power)) < kSameRingLevelDb)
      return &ring;
  }
  return nullptr;
}

// Whether the burst is like the last two rings, and comes just when the next ring was due.
bool is_next_ring(const Burst& burst, const BurstLog& log) {
  const Burst* last = like_ring_before(burst, log);
  const Burst* before_last = last != nullptr ? like_ring_before(*last, log) : nullptr;
  if (before_last == nullptr) return false;
  const auto pause = static_cast<float>(last->onset - before_last->end);
  return range_around(pause, kSameRingPauseRatio)
      .holds(static_cast<float>(burst.onset - last->end));
}

// An answer can cut a ring down to the length of a beep. A voicemail system speaks before its beep
// and not after it, whereas a person who answers speaks after the ring.
bool may_be_ring(const Burst& burst, const BeepContext& context) {
  return burst.length() > kLongestLowVoicemail || !context.follows_speech ||
         context.is_followed_by_speech || is_next_ring(burst, context.log);
}

// A beep in the call-progress band could be a ring, or one burst of a busy tone, which would
// repeat. Continuing a named tone does not count against it, because ringing stays named for
// several seconds after the answer, and claims any burst near its pitch.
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
  const bool has_stopped = context.audio.newest_centre() - burst.end > kQuietAfterBeep;
  if (!burst.is_over && !(has_stopped && sounds_like_beep(burst, context.audio.min_power)))
    return BeepDecision::kNotYet;
  if (!sounds_like_beep(burst, context.audio.min_power) || context.continues_named_tone ||
      is_joined_to_another_tone(burst, context))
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
