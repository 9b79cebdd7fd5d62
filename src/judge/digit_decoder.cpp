#include "judge/digit_decoder.h"

#include <algorithm>

#include "base/thresholds.h"

namespace dtmf {
namespace {

bool is_second_key(const PairTrack& track, int filter, Burst burst, const TonePair& tones,
                   bool is_held, const Limits& limits) {
  const bool is_low = filter < kGroupSize;
  PairTrack rival(track.audio(), is_low ? Key::from_filters(filter, track.high.filter())
                                        : Key::from_filters(track.low.filter(), filter));
  rival.reach_back_to(burst.inner.first);
  const ToneTrack& third = is_low ? rival.low : rival.high;
  const Tone& own = is_low ? tones.low : tones.high;
  const bool is_next_row = is_low && std::abs(filter - track.low.filter()) == 1;
  const Tone tone = is_next_row ? measure_tone_beside(third, burst.inner, own.frequency_hz)
                                : measure_tone(third, burst.inner);
  if (tone.offset_percent > limits.frequency_tolerance_percent ||
      tone.level_dbm0 < own.level_dbm0 - threshold::kRivalLevelDb ||
      tone.steadiness_db < threshold::kRivalMinSteadinessDb) {
    return false;
  }
  if (is_held || burst.has_hidden_start) return true;

  const float amplitude = std::sqrt(dbm0_to_power(tone.level_dbm0));
  burst.amplitude = {amplitude, amplitude};
  burst.onset = burst.start;
  const Step rise = measure_rise(rival, burst, to_samples(limits.min_pause));
  return (is_low ? rise.low_db : rise.high_db) >= threshold::kRivalMinRiseDb;
}

}  // namespace

Samples duration_to_judge(const Limits& limits) {
  return to_samples(std::min(limits.min_duration, Limits().min_duration));
}

bool borrows_a_tone(Key key, const Burst& burst, const KeyEvent& previous) {
  const bool shares_one_tone = (key.low_filter() == previous.key.low_filter()) !=
                               (key.high_filter() == previous.key.high_filter());
  return shares_one_tone && previous.end - burst.start > to_samples(threshold::kLongestOverlap);
}

bool is_only_key(const PairTrack& track, const Burst& burst, const TonePair& tones,
                 unsigned rival_filters, std::optional<Key> held, const Limits& limits) {
  for (int filter = 0; filter < kFilterCount; ++filter) {
    if ((rival_filters >> filter & 1U) == 0) continue;
    const bool is_held = held && (filter == held->low_filter() || filter == held->high_filter());
    if (is_second_key(track, filter, burst, tones, is_held, limits)) return false;
  }
  return true;
}

}  // namespace dtmf
