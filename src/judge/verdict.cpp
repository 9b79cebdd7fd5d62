#include "judge/verdict.h"

#include "judge/digit_decoder.h"
#include "judge/evidence.h"
#include "judge/validity.h"

namespace dtmf {
namespace {

class Examination {
 public:
  Examination(PairTrack& track, const Burst& burst, const Context& context)
      : track_(track), burst_(burst), context_(context) {
    verdict_.tones = measure_pair(track, burst.inner);
    verdict_.shortfall = threshold::kPointsNeeded;
    if (burst.has_hidden_start) verdict_.shortfall += threshold::kHiddenStartExtraPoints;
  }

  [[nodiscard]] Verdict& verdict() { return verdict_; }

  void test_limits() {
    if (context_.recent.is_echo(track_.key(), burst_.onset, verdict_.tones)) {
      refuse(Refusal::kEcho);
      verdict_.is_hopeless = true;
    }
    if (!frequency_offset_is_within(verdict_.tones, context_.limits)) refuse(Refusal::kFrequency);
    if (!twist_is_within(verdict_.tones, context_.limits)) refuse(Refusal::kTwist);
    if (!magnitude_is_enough(verdict_.tones, context_.limits)) refuse(Refusal::kLevel);
    if (!lasts_long_enough(burst_, context_.limits)) refuse(Refusal::kDuration);
    if (borrows_a_tone(track_.key(), burst_, context_.held.value_or(context_.recent.latest()))) {
      refuse(Refusal::kInterference);
    }
  }

  void weigh_tones() {
    const Samples min_pause = to_samples(context_.limits.min_pause);
    if (context_.recent.is_remainder(track_, burst_, min_pause)) refuse(Refusal::kEcho);

    const Step rise = burst_.has_hidden_start ? Step() : measure_rise(track_, burst_, min_pause);
    const bool has_fallen =
        burst_.has_ended && fall_known_at(burst_.end, min_pause) <= track_.audio().newest;
    const Step fall = has_fallen ? measure_fall(track_, burst_, min_pause) : Step();
    float points = points_for_tones(verdict_.tones, to_ms(burst_.end - burst_.start)) +
                   points_for_rise(rise) + points_for_fall(fall);
    if (context_.recent.continues_run(burst_.onset, verdict_.tones) &&
        std::max(rise.lesser_db(), fall.lesser_db()) >= threshold::kRunMinSwitchDb) {
      points += threshold::kRunPoints;
    }
    verdict_.shortfall -= points;
    if (verdict_.shortfall > threshold::kHopelessShortfall) verdict_.is_hopeless = true;
  }

  // The costly part: it takes two or three spectra.
  void weigh_surroundings() {
    const Surroundings around = survey(track_.audio(), track_.key(), burst_, verdict_.tones);
    verdict_.shortfall -= points_for_surroundings(around);
    if (!second_harmonic_is_weak(around) || !is_no_octave(verdict_.tones) ||
        !harmonic_series_is_absent(around)) {
      refuse(Refusal::kHarmonics);
    }
    if (!total_energy_is_accounted_for(around) || verdict_.shortfall > 0 ||
        !is_only_key(track_, burst_, verdict_.tones, around.rival_filters, held_key(),
                     context_.limits)) {
      refuse(Refusal::kInterference);
    }
    if (verdict_.shortfall > threshold::kHopelessFinalShortfall) verdict_.is_hopeless = true;
  }

  void refuse(Refusal reason) {
    if (!verdict_.refusal) verdict_.refusal = reason;
  }

 private:
  [[nodiscard]] std::optional<Key> held_key() const {
    return context_.held ? std::optional(context_.held->key) : std::nullopt;
  }

  PairTrack& track_;
  const Burst& burst_;
  const Context& context_;
  Verdict verdict_;
};

}  // namespace

Verdict judge(PairTrack& track, const Burst& burst, const Context& context) {
  Examination examination(track, burst, context);
  const Verdict& verdict = examination.verdict();
  examination.test_limits();
  examination.weigh_tones();
  if (verdict.shortfall > threshold::kShortfallWorthSurveying)
    examination.refuse(Refusal::kInterference);
  if (!verdict.refusal) examination.weigh_surroundings();
  return verdict;
}

Verdict judge_in_full(PairTrack& track, const Burst& burst, const Context& context) {
  Examination examination(track, burst, context);
  examination.test_limits();
  examination.weigh_tones();
  if (examination.verdict().shortfall <=
      threshold::kShortfallWorthSurveying + threshold::kNearMissShortfall) {
    examination.weigh_surroundings();
  }
  return examination.verdict();
}

}  // namespace dtmf
