// Remembers when each of the sixteen keys last ended and how loud it was, in order to recognise its
// echo. Each channel has one, and the channel merger has another for echoes across channels.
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

  // Where the last press of `key` ended, or kLongAgo if there was none.
  [[nodiscard]] Samples end_of(Key key) const { return by_key_[key.index].end; }

  // An echo is the same key again, soon afterwards and much weaker. A real second press comes from
  // the same keypad at about the same level.
  [[nodiscard]] bool is_echo(Key key, Samples onset, const TonePair& tones) const {
    const Entry& original = by_key_[key.index];
    const Samples pause = onset - original.end;
    const float lateness = std::clamp((to_ms(pause) - kEarlyMs) / (kLateMs - kEarlyMs), 0.F, 1.F);
    const float least_drop_db = std::lerp(kEarlyDropDb, kLateDropDb, lateness);
    return pause <= kLongestEchoPause && original.dbm0 - tones.mean_dbm0() > least_drop_db;
  }

 private:
  // The round trip of a long-distance or VoIP call is seldom longer.
  static constexpr Samples kLongestEchoPause = to_samples(400ms);

  // A copy that follows within 30 ms is sooner than a real press can be, so a small drop in level
  // marks it as an echo. After 150 ms it could be a real press that gain control has turned down,
  // so the drop must be large. The threshold is interpolated between the two.
  static constexpr float kEarlyMs = 30;
  static constexpr float kEarlyDropDb = 8;
  static constexpr float kLateMs = 150;
  static constexpr float kLateDropDb = 16;

  struct Entry {
    Samples end = kLongAgo;
    float dbm0 = 0;
  };

  std::array<Entry, kKeyCount> by_key_;
};

}  // namespace dtmf
