// What a channel's last keys say about the next pair: an echo, a repeat, or one more of a run.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <limits>

#include "base/thresholds.h"
#include "judge/evidence.h"
#include "measure/events.h"

namespace dtmf {

class RecentKeys {
 public:
  void add(const KeyEvent& event) {
    latest_ = event;
    by_key_[event.key.index] = {event.end, event.tones.low.level_dbm0, event.tones.high.level_dbm0};
  }

  [[nodiscard]] const KeyEvent& latest() const { return latest_; }
  [[nodiscard]] Samples end_of(Key key) const { return by_key_[key.index].end; }

  // Whether a burst is the rest of a key that has already been released.
  [[nodiscard]] bool is_remainder(PairTrack& track, const Burst& burst, Samples min_pause) const {
    const Samples last_end = end_of(track.key());
    const Samples pause = burst.onset - last_end;
    // The pause was judged against the old key's level, so it may measure shorter here.
    return pause < min_pause / 2 || (pause < to_samples(threshold::kRepeatWithin) &&
                                     !both_tones_paused(track, burst, last_end));
  }

  [[nodiscard]] bool is_echo(Key key, Samples onset, const TonePair& tones) const {
    const Entry& original = by_key_[key.index];
    const Samples pause = onset - original.end;
    if (pause > to_samples(threshold::kEchoWithin)) return false;
    const float drop_db =
        (original.low_dbm0 - tones.low.level_dbm0 + original.high_dbm0 - tones.high.level_dbm0) / 2;
    return drop_db >
           threshold::kLateEchoDropDb - points_for(to_ms(pause), threshold::kEarlyEchoAllowanceDb);
  }

  [[nodiscard]] bool continues_run(Samples onset, const TonePair& tones) const {
    return onset >= latest_.end && onset - latest_.end <= to_samples(threshold::kRunWithin) &&
           std::abs(tones.low.level_dbm0 - latest_.tones.low.level_dbm0) <=
               threshold::kRunLevelDb &&
           std::abs(tones.high.level_dbm0 - latest_.tones.high.level_dbm0) <=
               threshold::kRunLevelDb;
  }

 private:
  static constexpr Samples kLongAgo = std::numeric_limits<Samples>::min() / 2;

  struct Entry {
    Samples end = kLongAgo;
    float low_dbm0 = 0;
    float high_dbm0 = 0;
  };

  std::array<Entry, kKeyCount> by_key_;
  KeyEvent latest_{.key = {}, .end = kLongAgo, .tones = {}};
};

}  // namespace dtmf
