#include "keys/classifier/digit_decoder.h"

#include <algorithm>

namespace dtmf {
namespace {

// A keypad sends the tones of one group at about the same level, so the third tone of a second key
// is at most this much weaker than the pair's tone in the same group.
constexpr float kRivalLevelDb = 6;

// With a lower tone-to-residual ratio than this, the third filter holds noise rather than a tone.
constexpr float kRivalMinSteadinessDb = 5;

// A third tone that rises by less than this at the pair's onset was there before, like a dial tone
// or a note of music, and is no part of the press.
constexpr float kRivalMinRiseDb = 12;

// Two keys with no pause between them appear to overlap by up to the length of a window.
constexpr Samples kApparentOverlap = kWindowLength;

// Whether `filter` holds the third tone of a second key that was pressed together with the pair.
bool is_second_key(const PairTrack& track, int filter, Burst burst, const TonePair& tones,
                   const Limits& limits) {
  // The rival key is the pair with the third tone in place of the pair's tone from the same group.
  const bool is_low = filter < kGroupSize;
  PairTrack rival(track.audio(), is_low ? Key::from_filters(filter, track.high.filter())
                                        : Key::from_filters(track.low.filter(), filter));
  rival.reach_back_to(burst.inner.first);
  const ToneTrack& third_track = is_low ? rival.low : rival.high;
  const Tone& own = is_low ? tones.low : tones.high;

  // The rows are close enough for the pair's own tone to leak into the next row's filter.
  const bool is_next_row = is_low && std::abs(filter - track.low.filter()) == 1;
  const Tone third = is_next_row ? measure_tone_beside(third_track, burst.inner, own.frequency_hz)
                                 : measure_tone(third_track, burst.inner);
  if (third.offset_percent > limits.frequency_tolerance_percent ||
      third.level_dbm0 < own.level_dbm0 - kRivalLevelDb ||
      third.steadiness_db < kRivalMinSteadinessDb) {
    return false;
  }
  // If the onset cannot be seen, nothing shows that the third tone was there before it.
  if (burst.has_hidden_start) return true;

  const float amplitude = std::sqrt(dbm0_to_power(third.level_dbm0));
  burst.amplitude = {amplitude, amplitude};
  burst.onset = burst.start;
  const Step rise = measure_rise(rival, burst, to_samples(limits.min_pause));
  return (is_low ? rise.low_db : rise.high_db) >= kRivalMinRiseDb;
}

}  // namespace

bool borrows_a_tone(Key key, const Burst& burst, unsigned rival_filters, const KeyEvent& previous) {
  const unsigned previous_filters =
      1U << previous.key.low_filter() | 1U << previous.key.high_filter();
  const bool shares_one_tone = (key.low_filter() == previous.key.low_filter()) !=
                               (key.high_filter() == previous.key.high_filter());
  const bool its_other_tone_sounds = (rival_filters & previous_filters) != 0;
  return shares_one_tone && its_other_tone_sounds && previous.end - burst.start > kApparentOverlap;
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
