#include "keys/classifier/classifier.h"

#include <algorithm>

#include "keys/classifier/digit_decoder.h"
#include "keys/classifier/pair_features.h"
#include "keys/classifier/validity.h"
#include "keys/features/steady_part.h"

namespace dtmf {
namespace {

// --- The limits for a suspect. A person with a spectrum analyser reads keys that no receiver would
// accept, so these are wider than the defaults even where the user has set narrower limits.

constexpr double kSuspectExtraFaintnessDb = 15;
constexpr double kSuspectExtraTwistDb = 14;
constexpr double kSuspectTolerancePercent = 5;  // Halfway to the next DTMF frequency.
constexpr auto kSuspectMinDuration = 12ms;      // A pair of 15 ms can measure this short.

// A burst with less power than this fraction of the keypad's low tone, 20 dB down, can be hiss.
constexpr float kHissBelowKeypadRatio = 0.01F;

// --- The pre-classifier exists only to save time, so it may not reject two clean sines that last.

constexpr float kPlainlyCleanSteadinessDb = 30;
constexpr Samples kPlainlyCleanLength = to_samples(64ms);

// --- The validity tests

// A low-rate codec can weaken one tone of a key, and that key then measures as rough, which means a
// tone-to-residual ratio under this. If earlier keys have shown that the keypad is within the
// limits, the rough key is allowed more twist.
constexpr float kRoughSteadinessDb = 20;
constexpr float kRoughKeyExtraTwistDb = 6;

// A burst that follows a press of the same key by less than min-pause divided by this is the tail
// of that press. The test is lenient because the tracker, which has already accepted the pause,
// measured it against the level of the earlier press. Here it may measure shorter.
constexpr Samples kTailPauseDivisor = 2;

// --- The second look

// A burst of fewer windows than this, which is 96 ms, is too short to hide a key behind other
// sound.
constexpr int kShortBurstWindows = 24;

// A key that rises by less than this at its onset, or whose rise is unknown, probably began with
// other sound. It is then dated from the onset of its steady part.
constexpr float kOwnStartMinRiseDb = 14;

std::optional<Rejection> first_limit_failed(const TonePair& tones, const Limits& limits) {
  if (!frequency_offset_is_within(tones, limits)) return Rejection::kFrequency;
  if (!twist_is_within(tones, limits)) return Rejection::kTwist;
  if (!magnitude_is_enough(tones, limits)) return Rejection::kLevel;
  return std::nullopt;
}

Limits limits_for(const Shape& shape, Limits limits) {
  if (shape.keypad.is_known() && shape.tones.least_steadiness_db() < kRoughSteadinessDb) {
    limits.max_low_twist_db += kRoughKeyExtraTwistDb;
    limits.max_high_twist_db += kRoughKeyExtraTwistDb;
  }
  return limits;
}

bool is_harmonic_sound(const Decision& decision) {
  return !second_harmonic_is_weak(decision.spectral) || !is_no_octave(decision.shape.tones) ||
         !harmonic_series_is_absent(decision.spectral);
}

bool is_part_of_other_sound(const PairTrack& track, const Decision& decision,
                            const Context& context) {
  const Shape& shape = decision.shape;
  const unsigned rivals = decision.spectral.rival_filters;
  const float lesser_edge_db = std::min(shape.rise.lesser_db(), shape.fall.lesser_db());
  return !holds_a_sine(shape.tones) ||
         !total_energy_is_accounted_for(decision.spectral, lesser_edge_db) ||
         borrows_a_tone(decision.key, decision.burst, rivals, context.memory.latest) ||
         !is_only_key(track, decision.burst, shape.tones, rivals, context.limits);
}

// The order matters only to the user, who is told the first reason in a near miss.
std::optional<Rejection> first_test_failed(const PairTrack& track, const Decision& decision,
                                           const Context& context) {
  const Shape& shape = decision.shape;
  if (context.memory.recent.is_echo(decision.key, decision.burst.onset, shape.tones))
    return Rejection::kEcho;
  if (const auto rejection = first_limit_failed(shape.tones, limits_for(shape, context.limits)))
    return rejection;
  if (!lasts_long_enough(decision.burst, context.limits)) return Rejection::kDuration;
  if (shape.since_same_key < context.min_pause() / kTailPauseDivisor) return Rejection::kEcho;
  if (is_harmonic_sound(decision)) return Rejection::kHarmonics;
  if (is_part_of_other_sound(track, decision, context)) return Rejection::kInterference;
  return std::nullopt;
}

Shape measure_shape(PairTrack& track, const Observation& observation, const Context& context) {
  const Burst& burst = observation.burst;
  // The networks were trained to distrust short bursts. If the user has lowered min-duration, the
  // difference is added to the length, so that a key is not penalised for being as short as
  // allowed.
  const Samples length_allowance = kUsualDurationToClassify - duration_to_classify(context.limits);
  const bool is_fall_known =
      burst.has_ended && fall_known_at(burst.end, context.min_pause()) <= track.audio().newest;
  const TonePair tones = measure_pair(track, burst.inner);
  return {.tones = tones,
          .level_drift_db = measure_level_drift_db(track, burst.inner),
          .measured_length = burst.measured_end() - burst.measured_start() + length_allowance,
          .rise = observation.rise,
          .fall = is_fall_known ? measure_fall(track, burst, context.min_pause()) : Edge(),
          .over_ambient_db = power_over_db(burst.amplitude.power(), observation.ambient_power),
          .since_same_key = burst.onset - context.memory.recent.end_of(track.key()),
          .keypad = context.memory.keypad.match(track.key(), burst.onset, tones)};
}

bool pre_classifier_rejects(const Shape& shape, const Models& models) {
  const bool is_plainly_clean = shape.tones.least_steadiness_db() >= kPlainlyCleanSteadinessDb &&
                                shape.measured_length >= kPlainlyCleanLength;
  return !is_plainly_clean &&
         evaluate(normalised_features<kShapeFeatures>(shape), models.pre_classifier) < 0;
}

// `inference` only labels the evaluation for training, which may observe it and overrule the score.
float pair_score(const Shape& shape, const SpectralContext& spectral, Inference inference,
                 const Models& models) {
  const auto features = pair_features(shape, spectral);
  inference.features = features;
  inference.score = evaluate(features, models.pair);
  return models.final_score(inference);
}

// Steps 1 to 5 of the header's list.
Decision classify_once(PairTrack& track, const Observation& observation, const Context& context) {
  const Burst& burst = observation.burst;
  Decision decision{.key = track.key(),
                    .burst = burst,
                    .shape = measure_shape(track, observation, context),
                    .may_be_key = observation.may_be_key};
  const TonePair& tones = decision.shape.tones;

  decision.is_rejected_early = pre_classifier_rejects(decision.shape, context.models);
  if (decision.is_rejected_early) return decision;
  // A burst outside even a suspect's limits is not worth a spectral analysis either.
  if (first_limit_failed(tones, suspect_limits(context.limits))) return decision;

  decision.spectral = analyse_spectrum(track.audio(), decision.key, burst, tones);
  decision.rejection = first_test_failed(track, decision, context);
  const Question question =
      decision.may_be_key && !decision.rejection ? Question::kIsKey : Question::kIsSuspect;
  const Samples now = window_end(track.audio().newest);
  decision.score =
      pair_score(decision.shape, decision.spectral,
                 {question, decision.key, burst.onset, burst.end, now}, context.models);
  return decision;
}

// A short burst with a clear outcome needs no second look. A long one gets it even if it passes,
// because its onset may be that of other sound.
bool deserves_second_look(const Decision& whole) {
  const bool is_clear = whole.passes() || whole.is_rejected_early;
  return !is_clear || whole.burst.inner.count() >= kShortBurstWindows;
}

}  // namespace

// A click or a concealed packet can spoil the measurements of a whole burst, and earlier sound in
// the same filters can pass for its start. So the burst is classified as a whole, and then again by
// its steadiest part alone, and the better decision stands.
Decision classify(PairTrack& track, const Observation& observation, const Context& context) {
  Decision decision = classify_once(track, observation, context);
  if (!deserves_second_look(decision)) return decision;
  const std::optional<Burst> part = steady_part_of(track, observation.burst);
  if (!part) return decision;

  Observation part_observation = observation;
  part_observation.burst = *part;
  if (part->onset != observation.burst.onset) part_observation.rise = Rise();  // 0 dB
  const Decision by_part = classify_once(track, part_observation, context);
  // A part that passes is preferred even if the whole scores higher, as it is measured more
  // exactly.
  if (by_part.passes() || (!decision.passes() && by_part.score > decision.score))
    decision = by_part;
  if (decision.passes() && decision.shape.rise.lesser_db() < kOwnStartMinRiseDb)
    decision.burst.onset = part->onset;
  return decision;
}

bool is_suspect(const Decision& decision, float background_power, const Context& context) {
  if (decision.is_key()) return true;
  if (!decision.is_scored() || decision.score < context.models.suspect_score) return false;
  // Soon after a key, plain noise can score high enough to be masked, because the network favours
  // that keypad's frequencies. Noise that is under the background and far below the keypad cannot
  // reveal a digit, so it is left unmasked.
  const LearntKeypad& keypad = context.memory.keypad;
  const bool is_hiss = keypad.is_known_at(decision.burst.onset) &&
                       decision.burst.amplitude.power() <
                           std::min(background_power, keypad.low_power() * kHissBelowKeypadRatio);
  return !is_hiss;
}

Limits suspect_limits(const Limits& limits) {
  const Limits defaults;
  return {.min_level_dbm0 =
              std::min(limits.min_level_dbm0, defaults.min_level_dbm0) - kSuspectExtraFaintnessDb,
          .max_low_twist_db =
              std::max(limits.max_low_twist_db, defaults.max_low_twist_db) + kSuspectExtraTwistDb,
          .max_high_twist_db =
              std::max(limits.max_high_twist_db, defaults.max_high_twist_db) + kSuspectExtraTwistDb,
          .frequency_tolerance_percent = kSuspectTolerancePercent,
          .min_duration = kSuspectMinDuration,
          .min_pause = limits.min_pause};
}

float score_in_hindsight(const Decision& decision, Samples end, const KeyEvent& next,
                         const Models& models) {
  LearntKeypad keypad;
  keypad.learn_press(next);
  Shape shape = decision.shape;
  shape.keypad = keypad.match(decision.key, decision.burst.onset, shape.tones);
  shape.keypad.age = next.onset - end;
  return pair_score(shape, decision.spectral,
                    {Question::kIsKey, decision.key, decision.burst.onset, end, next.end}, models);
}

}  // namespace dtmf
