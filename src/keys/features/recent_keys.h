// When each key last sounded and how loudly, which is what tells an echo.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

#include "keys/events.h"

namespace dtmf {

class RecentKeys {
 public:
  void add(const KeyEvent& event) {
    by_key_[event.key.index] = {event.end, event.tones.mean_dbm0()};
  }

  [[nodiscard]] Samples end_of(Key key) const { return by_key_[key.index].end; }

  // An echo is the same key, much weaker, soon after. The sooner it comes, the louder it may be.
  [[nodiscard]] bool is_echo(Key key, Samples onset, const TonePair& tones) const {
    constexpr auto kEchoWithin = 400ms;
    constexpr float kEarlyMs = 30;
    constexpr float kEarlyDropDb = 8;
    constexpr float kLateMs = 150;
    constexpr float kLateDropDb = 16;
    const Entry& original = by_key_[key.index];
    const Samples pause = onset - original.end;
    const float lateness = std::clamp((to_ms(pause) - kEarlyMs) / (kLateMs - kEarlyMs), 0.F, 1.F);
    return pause <= to_samples(kEchoWithin) &&
           original.dbm0 - tones.mean_dbm0() > std::lerp(kEarlyDropDb, kLateDropDb, lateness);
  }

 private:
  struct Entry {
    Samples end = kLongAgo;
    float dbm0 = 0;
  };

  std::array<Entry, kKeyCount> by_key_;
};

}  // namespace dtmf
