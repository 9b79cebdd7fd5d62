#include "judge/verdict.h"

#include "judge/digit_decoder.h"
#include "judge/validity.h"

namespace dtmf {
namespace {

std::optional<Refusal> first_limit_failed(const TonePair& tones, const Limits& limits) {
  if (!frequency_offset_is_within(tones, limits)) return Refusal::kFrequency;
  if (!twist_is_within(tones, limits)) return Refusal::kTwist;
  if (!magnitude_is_enough(tones, limits)) return Refusal::kLevel;
  return std::nullopt;
}

std::optional<Refusal> first_tone_test_failed(PairTrack& track, const Burst& burst,
                                              const Shape& shape, const Context& context) {
  const Key key = track.key();
  if (context.recent.is_echo(key, burst.onset, shape.tones, context.held)) return Refusal::kEcho;
  if (const auto refusal = first_limit_failed(shape.tones, context.limits)) return refusal;
  if (!lasts_long_enough(burst, context.limits)) return Refusal::kDuration;
  if (borrows_a_tone(key, burst, context.held.value_or(context.recent.latest())))
    return Refusal::kInterference;
  if (context.recent.is_remainder(track, burst, shape.rise, to_samples(context.limits.min_pause)))
    return Refusal::kEcho;
  return std::nullopt;
}

std::optional<Refusal> first_surroundings_test_failed(const PairTrack& track, const Burst& burst,
                                                      const Shape& shape,
                                                      const Surroundings& around,
                                                      const Context& context) {
  if (!second_harmonic_is_weak(around) || !is_no_octave(shape.tones) ||
      !harmonic_series_is_absent(around)) {
    return Refusal::kHarmonics;
  }
  const auto held = context.held ? std::optional(context.held->key) : std::nullopt;
  if (!total_energy_is_accounted_for(around,
                                     std::min(shape.rise.lesser_db(), shape.fall.lesser_db())) ||
      !is_only_key(track, burst, shape.tones, around.rival_filters, held, context.limits)) {
    return Refusal::kInterference;
  }
  return std::nullopt;
}

Shape shape_of(PairTrack& track, const Burst& burst, Edge rise, const Limits& limits) {
  const Samples min_pause = to_samples(limits.min_pause);
  // A key is not blamed for being as brief as the user says that keys are.
  const Samples excused = duration_to_judge(Limits()) - duration_to_judge(limits);
  const bool has_fallen =
      burst.has_ended && fall_known_at(burst.end, min_pause) <= track.audio().newest;
  return {.tones = measure_pair(track, burst.inner),
          .length = burst.duration() + excused,
          .measured_length = burst.measured_end() - burst.measured_start() + excused,
          .rise = rise,
          .fall = has_fallen ? measure_fall(track, burst, min_pause) : Edge(),
          .level_drift_db = measure_level_drift_db(track, burst.inner)};
}

float points_for_run(const Burst& burst, const Shape& shape, const Context& context) {
  const bool switches =
      std::max(shape.rise.lesser_db(), shape.fall.lesser_db()) >= threshold::kRunMinSwitchDb;
  return switches && context.recent.continues_run(burst.onset, shape.tones, context.held)
             ? threshold::kRunPoints
             : 0;
}

// A tone that has settled well outside the tolerance will not come back into it.
bool is_another_note(const Shape& shape, const Limits& limits) {
  using namespace threshold;
  const auto has_settled_off = [&limits](const Tone& tone) {
    return tone.steadiness_db >= kSettledSteadinessDb &&
           tone.offset_percent > limits.frequency_tolerance_percent + kSettledOffsetPercent;
  };
  return shape.measured_length >= to_samples(kSettledLength) &&
         (has_settled_off(shape.tones.low) || has_settled_off(shape.tones.high));
}

// A pair outside a limit must be a key in all else, or speech would be full of near misses.
bool is_nearly_key(const Shape& shape, const PairTraits& traits, float run_points,
                   const Verdict& verdict, const Context& context) {
  using namespace threshold;
  const bool is_brief = shape.length < to_samples(Limits().min_duration);
  if (shape.tones.least_steadiness_db() <
      (is_brief ? kBriefNearMissSteadinessDb : kNoiseSteadinessDb))
    return false;
  return verdict.margin >= kNearMissSuspectPoints ||
         context.evidence.key.full.margin(traits) + run_points >=
             (verdict.refusal ? 0 : -kNearMissShortfall);
}

}  // namespace

Limits suspect_limits(const Limits& limits) {
  using namespace threshold;
  const Limits usual;
  Limits wide = limits;
  wide.min_level_dbm0 = std::min(limits.min_level_dbm0, usual.min_level_dbm0) - kSuspectLevelDb;
  wide.max_low_twist_db = std::max(limits.max_low_twist_db + kSuspectMoreTwistDb, kSuspectTwistDb);
  wide.max_high_twist_db =
      std::max(limits.max_high_twist_db + kSuspectMoreTwistDb, kSuspectTwistDb);
  wide.frequency_tolerance_percent = kSuspectTolerancePercent;
  wide.min_duration = kSuspectDuration;
  return wide;
}

Verdict judge(PairTrack& track, const Burst& burst, Edge rise, const Context& context) {
  const bool seeks_keys = context.quarry == Quarry::kKeys;
  const PairScales& scales = seeks_keys ? context.evidence.key : context.evidence.suspect;
  const Shape shape = shape_of(track, burst, rise, context.limits);
  const float run_points = points_for_run(burst, shape, context);

  Verdict verdict{.tones = shape.tones,
                  .refusal = first_tone_test_failed(track, burst, shape, context),
                  .margin = scales.sieve.margin<threshold::kShapeTraitCount>(traits_of(shape, {})) +
                            run_points};
  const bool is_ruled_out =
      seeks_keys ? verdict.refusal.has_value()
                 : first_limit_failed(shape.tones, suspect_limits(context.limits)).has_value();
  Observer* const observer = context.evidence.observer;
  if (is_ruled_out || verdict.margin < 0) {
    verdict.is_hopeless = verdict.margin < -threshold::kHopelessShortfall ||
                          (seeks_keys && (verdict.refusal == Refusal::kEcho ||
                                          is_another_note(shape, context.limits)));
    return verdict;
  }

  // The costly part: it takes up to five spectra.
  const Surroundings around = survey(track.audio(), track.key(), burst, shape.tones);
  const PairTraits traits = traits_of(shape, around);
  verdict.margin = scales.full.margin(traits) + run_points;
  verdict.is_hopeless = verdict.margin < -threshold::kHopelessFinalShortfall;
  verdict.is_nearly_key =
      seeks_keys ? verdict.margin >= 0 : is_nearly_key(shape, traits, run_points, verdict, context);
  const bool has_points = verdict.margin >= 0 || verdict.is_nearly_key;
  if (!has_points && observer == nullptr) return verdict;

  if (!verdict.refusal)
    verdict.refusal = first_surroundings_test_failed(track, burst, shape, around, context);
  const bool passes_tests = !seeks_keys || !verdict.refusal;
  verdict.is_found = passes_tests && has_points;
  if (observer != nullptr) {
    observer->on_pair(context.quarry, track.key(), burst, window_end(track.audio().newest), traits,
                      passes_tests);
  }
  return verdict;
}

}  // namespace dtmf
