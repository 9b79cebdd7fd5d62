#include "keys/classifier/classifier.h"

#include "keys/classifier/digit_decoder.h"
#include "keys/classifier/validity.h"

namespace dtmf {
namespace {

std::optional<Refusal> first_limit_failed(const TonePair& tones, const Limits& limits) {
  if (!frequency_offset_is_within(tones, limits)) return Refusal::kFrequency;
  if (!twist_is_within(tones, limits)) return Refusal::kTwist;
  if (!magnitude_is_enough(tones, limits)) return Refusal::kLevel;
  return std::nullopt;
}

std::optional<Refusal> first_test_failed(const PairTrack& track, const Burst& burst,
                                         const Shape& shape, const Surroundings& around,
                                         const Context& context) {
  const KeyMemory& memory = context.memory;
  if (memory.recent.is_echo(track.key(), burst.onset, shape.tones)) return Refusal::kEcho;
  // A known keypad's twist is within the limits, whatever a codec makes of one rough key.
  constexpr float kRoughSteadinessDb = 20;
  constexpr float kRoughTwistDb = 6;
  Limits limits = context.limits;
  if (shape.keypad.age < kKeypadMemory && shape.tones.least_steadiness_db() < kRoughSteadinessDb) {
    limits.max_low_twist_db += kRoughTwistDb;
    limits.max_high_twist_db += kRoughTwistDb;
  }
  if (const auto refusal = first_limit_failed(shape.tones, limits)) return refusal;
  if (!lasts_long_enough(burst, context.limits)) return Refusal::kDuration;
  // The pause was judged against the old key's level, so it may measure shorter here.
  if (shape.since_same_key < to_samples(context.limits.min_pause) / 2) return Refusal::kEcho;
  if (!second_harmonic_is_weak(around) || !is_no_octave(shape.tones) ||
      !harmonic_series_is_absent(around)) {
    return Refusal::kHarmonics;
  }
  if (!holds_a_sine(shape.tones) ||
      !total_energy_is_accounted_for(around,
                                     std::min(shape.rise.lesser_db(), shape.fall.lesser_db())) ||
      borrows_a_tone(track.key(), burst, around.rival_filters, memory.latest) ||
      !is_only_key(track, burst, shape.tones, around.rival_filters, context.limits)) {
    return Refusal::kInterference;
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
          .quiet_db = power_over_db(burst.amplitude.power(), other_power),
          .since_same_key = burst.onset - context.memory.recent.end_of(track.key()),
          .keypad = context.memory.keypad.match(track.key(), burst.onset, tones)};
}

float score_of(const Verdict& verdict, Weighing weighing, const Evidence& evidence) {
  const auto placed = traits_of(verdict.shape, verdict.around);
  weighing.placed = placed;
  weighing.score = weigh(placed, evidence.pair);
  return evidence.observed(weighing);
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

Verdict judge(PairTrack& track, const Burst& burst, const Rise& rise, float other_power,
              bool may_be_key, const Context& context) {
  const Evidence& evidence = context.evidence;
  Verdict verdict{.shape = shape_of(track, burst, rise, other_power, context),
                  .around = {},
                  .refusal = Refusal::kInterference};
  const Shape& shape = verdict.shape;
  // The sieve only saves time, so it has no say over two clean sines that last.
  const bool is_clean = shape.tones.least_steadiness_db() >= kCleanDb &&
                        shape.measured_length >= 2 * duration_to_judge(Limits());
  verdict.is_hopeless = !is_clean && weigh(traits_of(shape, {}), evidence.sieve) < 0;
  if (verdict.is_hopeless || first_limit_failed(shape.tones, suspect_limits(context.limits)))
    return verdict;

  // The costly part: it takes up to five spectra.
  verdict.around = survey(track.audio(), track.key(), burst, shape.tones);
  verdict.refusal = first_test_failed(track, burst, shape, verdict.around, context);
  const Question question =
      may_be_key && !verdict.refusal ? Question::kIsKey : Question::kIsSuspect;
  verdict.score = score_of(
      verdict, {question, track.key(), burst.onset, burst.end, window_end(track.audio().newest)},
      evidence);
  return verdict;
}

float score_in_hindsight(const KeyEvent& pair, Verdict verdict, const KeyEvent& next,
                         const Evidence& evidence) {
  LearntKeypad keypad;
  keypad.learn(next, false);
  verdict.shape.keypad = keypad.match(pair.key, pair.onset, pair.tones);
  verdict.shape.keypad.age = next.onset - pair.end;
  return score_of(verdict, {Question::kIsKey, pair.key, pair.onset, pair.end, next.end}, evidence);
}

}  // namespace dtmf
