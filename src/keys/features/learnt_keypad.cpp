#include "keys/features/learnt_keypad.h"

#include <algorithm>
#include <numeric>

namespace dtmf {
namespace {

// Each new measurement of a tone counts as much as all the earlier ones together, so a different
// keypad takes over within a few keys. The length and the fall are averaged in the same way.
constexpr float kNewToneWeight = 0.5F;

// A fall deeper than this says only how quiet the line is, so it counts as this much.
constexpr float kDeepestLearntFallDb = 30;

}  // namespace

void LearntKeypad::learn_release(const KeyEvent& key) {
  learn_tones(key);
  const Samples length = key.end - key.onset;
  usual_length_ = usual_length_ == 0 ? length : std::midpoint(usual_length_, length);
  if (key.fall_db) fall_db_ = std::midpoint(fall_db_, std::min(*key.fall_db, kDeepestLearntFallDb));
}

void LearntKeypad::learn_tones(const KeyEvent& key) {
  learn_tone(key.key.low_filter(), key.tones.low);
  learn_tone(key.key.high_filter(), key.tones.high);
  last_key_end_ = key.end;
}

void LearntKeypad::learn_tone(int filter, const Tone& tone) {
  Group& group = groups_[filter / kGroupSize];
  group.level_dbm0 =
      std::lerp(group.level_dbm0, tone.level_dbm0, group.power > 0 ? kNewToneWeight : 1);
  group.power = dbm0_to_power(group.level_dbm0);
  offset_hz_[filter] = std::lerp(offset_hz_[filter], tone.frequency_hz - kNominalHz[filter],
                                 is_heard_[filter] ? kNewToneWeight : 1);
  is_heard_[filter] = true;

  // A keypad divides its tones down from one clock. So the tones of this group that have not been
  // heard yet are expected to be off by the same percentage.
  const int first = filter / kGroupSize * kGroupSize;
  for (int other = first; other < first + kGroupSize; ++other) {
    if (!is_heard_[other])
      offset_hz_[other] = offset_hz_[filter] * kNominalHz[other] / kNominalHz[filter];
  }
}

KeypadMatch LearntKeypad::match(Key key, Samples onset, const TonePair& tones) const {
  if (!is_known_at(onset)) return {};
  return {.age = onset - last_key_end_,
          .low_hz = std::abs(tones.low.frequency_hz - frequency_hz(key.low_filter())),
          .high_hz = std::abs(tones.high.frequency_hz - frequency_hz(key.high_filter())),
          .level = {std::abs(tones.low.level_dbm0 - groups_[0].level_dbm0),
                    std::abs(tones.high.level_dbm0 - groups_[1].level_dbm0)}};
}

}  // namespace dtmf
