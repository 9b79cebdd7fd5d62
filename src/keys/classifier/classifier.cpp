#include "keys/classifier/classifier.h"

#include "keys/classifier/digit_decoder.h"
#include "keys/classifier/validity.h"

namespace dtmf {
namespace {

std::optional<Rejection> first_limit_failed(const TonePair& tones, const Limits& limits) {
  if (!frequency_offset_is_within(tones, limits)) return Rejection::kFrequency;
  if (!twist_is_within(tones, limits)) return Rejection::kTwist;
  if (!magnitude_is_enough(tones, limits)) return Rejection::kLevel;
  return std::nullopt;
}

std::optional<Rejection> first_test_failed(const PairTrack& track, const Burst& burst,
                                           const Shape& shape, const SpectralContext& around,
                                           const Context& context) {
  const KeyMemory& memory = context.memory;
  if (memory.recent.is_echo(track.key(), burst.onset, shape.tones)) return Rejection::kEcho;
  // A known keypad's twist is within the limits, whatever a codec makes of one rough key.
  constexpr float kRoughSteadinessDb = 20;
  constexpr float kRoughTwistDb = 6;
  Limits limits = context.limits;
  if (shape.keypad.age < kKeypadMemory && shape.tones.least_steadiness_db() < kRoughSteadinessDb) {
    limits.max_low_twist_db += kRoughTwistDb;
    limits.max_high_twist_db += kRoughTwistDb;
  }
  if (const auto rejection = first_limit_failed(shape.tones, limits)) return rejection;
  if (!lasts_long_enough(burst, context.limits)) return Rejection::kDuration;
  // The pause was judged against the old key's level, so it may measure shorter here.
  if (shape.since_same_key < to_samples(context.limits.min_pause) / 2) return Rejection::kEcho;
  if (!second_harmonic_is_weak(around) || !is_no_octave(shape.tones) ||
      !harmonic_series_is_absent(around)) {
    return Rejection::kHarmonics;
  }
  if (!holds_a_sine(shape.tones) ||
      !total_energy_is_accounted_for(around,
                                     std::min(shape.rise.lesser_db(), shape.fall.lesser_db())) ||
      borrows_a_tone(track.key(), burst, around.rival_filters, memory.latest) ||
      !is_only_key(track, burst, shape.tones, around.rival_filters, context.limits)) {
    return Rejection::kInterference;
  }
  return std::nullopt;
}

Shape shape_of(PairTrack& track, const Burst& burst, const Rise& rise, float other_power,
               const Context& context) {
  const Samples min_pause = to_samples(context.limits.min_pause);
  // A key is not blamed for being as brief as the user says that keys are.
  const Samples excused = duration_to_judge(Limits()) - duration_to_judge(context.limits);
  const bool has_fallen =
      burst.has_ended && fall_known_at(burst.end, min_pause) <= track.audio().newest;
  const TonePair tones = measure_pair(track, burst.inner);
  return {.tones = tones,
          .level_drift_db = measure_level_drift_db(track, burst.inner),
          .measured_length = burst.measured_end() - burst.measured_start() + excused,
          .rise = rise,
          .fall = has_fallen ? measure_fall(track, burst, min_pause) : Edge(),
          .over_ambient_db = power_over_db(burst.amplitude.power(), other_power),
          .since_same_key = burst.onset - context.memory.recent.end_of(track.key()),
          .keypad = context.memory.keypad.match(track.key(), burst.onset, tones)};
}

float score_of(const Decision& decision, Inference inference, const Models& models) {
  const auto normalised = pair_features(decision.shape, decision.around);
  inference.features = normalised;
  inference.score = evaluate(normalised, models.pair);
  return models.final_score(inference);
}

}  // namespace

Limits suspect_limits(const Limits& limits) {
  constexpr double kFainterDb = 15;
  constexpr double kMoreTwistDb = 14;
  const Limits usual;
  return {std::min(limits.min_level_dbm0, usual.min_level_dbm0) - kFainterDb,
          std::max(limits.max_low_twist_db, usual.max_low_twist_db) + kMoreTwistDb,
          std::max(limits.max_high_twist_db, usual.max_high_twist_db) + kMoreTwistDb,
          5,     // halfway to the next tone
          12ms,  // as a 15 ms pair may measure
          limits.min_pause};
}

Decision judge(PairTrack& track, const Burst& burst, const Rise& rise, float other_power,
               bool may_be_key, const Context& context) {
  const Models& models = context.models;
  Decision decision{.shape = shape_of(track, burst, rise, other_power, context),
                    .around = {},
                    .rejection = Rejection::kInterference};
  const Shape& shape = decision.shape;
  // The sieve only saves time, so it has no say over two clean sines that last.
  const bool is_clean = shape.tones.least_steadiness_db() >= kCleanDb &&
                        shape.measured_length >= 2 * duration_to_judge(Limits());
  decision.is_rejected_early =
      !is_clean && evaluate(normalised_features<kShapeFeatures>(shape), models.pre_classifier) < 0;
  if (decision.is_rejected_early || first_limit_failed(shape.tones, suspect_limits(context.limits)))
    return decision;

  // The costly part: it takes up to five spectra.
  decision.around = analyse_spectrum(track.audio(), track.key(), burst, shape.tones);
  decision.rejection = first_test_failed(track, burst, shape, decision.around, context);
  const Question question =
      may_be_key && !decision.rejection ? Question::kIsKey : Question::kIsSuspect;
  decision.score = score_of(
      decision, {question, track.key(), burst.onset, burst.end, window_end(track.audio().newest)},
      models);
  return decision;
}

float score_in_hindsight(const KeyEvent& pair, Decision decision, const KeyEvent& next,
                         const Models& models) {
  LearntKeypad keypad;
  keypad.learn(next, false);
  decision.shape.keypad = keypad.match(pair.key, pair.onset, pair.tones);
  decision.shape.keypad.age = next.onset - pair.end;
  return score_of(decision, {Question::kIsKey, pair.key, pair.onset, pair.end, next.end}, models);
}

}  // namespace dtmf
