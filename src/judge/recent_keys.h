// What a channel's last keys say about the next pair: an echo, a repeat, or one more of a run.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <optional>

#include "base/thresholds.h"
#include "measure/events.h"

namespace dtmf {

class RecentKeys {
 public:
  void add(const KeyEvent& event) {
    latest_ = event;
    by_key_[event.key.index] = entry_of(event);
  }

  [[nodiscard]] const KeyEvent& latest() const { return latest_; }
  [[nodiscard]] Samples end_of(Key key) const { return by_key_[key.index].end; }

  // Whether a burst is the rest of a key that has already been released.
  [[nodiscard]] bool is_remainder(PairTrack& track, const Burst& burst, Step rise,
                                  Samples min_pause) const {
    const Samples last_end = end_of(track.key());
    const Samples pause = burst.onset - last_end;
    // With no onset to tell them apart, a pair soon after the same key is its tail or its echo.
    if (pause <= to_samples(threshold::kEchoWithin) &&
        rise.greater_db() < threshold::kRepeatMinRiseDb)
      return true;
    // The pause was judged against the old key's level, so it may measure shorter here.
    return pause < min_pause / 2 || (pause < to_samples(threshold::kRepeatWithin) &&
                                     !both_tones_paused(track, burst, last_end));
  }

  // `held` is the key that is still down, if any.
  [[nodiscard]] bool is_echo(Key key, Samples onset, const TonePair& tones,
                             const std::optional<KeyEvent>& held) const {
    const Entry original = held && held->key == key ? entry_of(*held) : by_key_[key.index];
    const Samples pause = onset - original.end;
    if (pause > to_samples(threshold::kEchoWithin)) return false;
    const float drop_db =
        (original.low_dbm0 - tones.low.level_dbm0 + original.high_dbm0 - tones.high.level_dbm0) / 2;
    using namespace threshold;
    const float lateness =
        std::clamp((to_ms(pause) - kEarlyEchoMs) / (kLateEchoMs - kEarlyEchoMs), 0.F, 1.F);
    return drop_db > std::lerp(kEarlyEchoDropDb, kLateEchoDropDb, lateness);
  }

  [[nodiscard]] bool continues_run(Samples onset, const TonePair& tones,
                                   const std::optional<KeyEvent>& held) const {
    const KeyEvent& last = held && held->end <= onset ? *held : latest_;
    return onset >= last.end && onset - last.end <= to_samples(threshold::kRunWithin) &&
           std::abs(tones.low.level_dbm0 - last.tones.low.level_dbm0) <= threshold::kRunLevelDb &&
           std::abs(tones.high.level_dbm0 - last.tones.high.level_dbm0) <= threshold::kRunLevelDb;
  }

 private:
  struct Entry {
    Samples end = kLongAgo;
    float low_dbm0 = 0;
    float high_dbm0 = 0;
  };

  static Entry entry_of(const KeyEvent& event) {
    return {event.end, event.tones.low.level_dbm0, event.tones.high.level_dbm0};
  }

  std::array<Entry, kKeyCount> by_key_;
  KeyEvent latest_{.key = {}, .end = kLongAgo, .tones = {}};
};

}  // namespace dtmf
