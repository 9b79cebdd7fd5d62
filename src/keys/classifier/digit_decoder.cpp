#include "keys/classifier/digit_decoder.h"

#include <algorithm>

namespace dtmf {
namespace {

// A second key has a third tone within 6 dB of its group's. It is a tone rather than noise, and
// began with the pair.
constexpr float kRivalLevelDb = 6;
constexpr float kRivalMinSteadinessDb = 5;
constexpr float kRivalMinRiseDb = 12;

bool is_second_key(const PairTrack& track, int filter, Burst burst, const TonePair& tones,
                   const Limits& limits) {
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
      tone.level_dbm0 < own.level_dbm0 - kRivalLevelDb ||
      tone.steadiness_db < kRivalMinSteadinessDb) {
    return false;
  }
  if (burst.has_hidden_start) return true;

  const float amplitude = std::sqrt(dbm0_to_power(tone.level_dbm0));
  burst.amplitude = {amplitude, amplitude};
  burst.onset = burst.start;
  const Step rise = measure_rise(rival, burst, to_samples(limits.min_pause));
  return (is_low ? rise.low_db : rise.high_db) >= kRivalMinRiseDb;
}

}  // namespace

Samples duration_to_judge(const Limits& limits) {
  return to_samples(std::min(limits.min_duration, Limits().min_duration));
}

bool borrows_a_tone(Key key, const Burst& burst, unsigned rival_filters, const KeyEvent& previous) {
  const unsigned its_filters = 1U << previous.key.low_filter() | 1U << previous.key.high_filter();
  const bool shares_one_tone = (key.low_filter() == previous.key.low_filter()) !=
                               (key.high_filter() == previous.key.high_filter());
  // Keys with no pause between them seem to overlap by up to a window.
  return shares_one_tone && (rival_filters & its_filters) != 0 &&
         previous.end - burst.start > kWindowLength;
}

bool is_only_key(const PairTrack& track, const Burst& burst, const TonePair& tones,
                 unsigned rival_filters, const Limits& limits) {
  for (int filter = 0; filter < kFilterCount; ++filter) {
    if ((rival_filters >> filter & 1U) == 0) continue;
    if (is_second_key(track, filter, burst, tones, limits)) return false;
  }
  return true;
}

}  // namespace dtmf
