// The key that is down on one channel: one press, then one release.
#pragma once

#include <optional>

#include "base/settings.h"
#include "judge/recent_keys.h"
#include "measure/events.h"
#include "track/follower.h"

namespace dtmf {

class KeyTracker {
 public:
  explicit KeyTracker(int channel) : channel_(channel) {}

  // Takes an accepted burst, releasing any key before it. The press waits for min-duration.
  void hold(const Follower& follower, const Limits& limits, KeyListener& listener);

  void advance(const Audio& audio, const BankOutput& look, const Limits& limits,
               KeyListener& listener);

  void release(KeyListener& listener);

  [[nodiscard]] bool is_holding() const { return held_.has_value(); }
  [[nodiscard]] std::optional<Key> held_key() const {
    return held_ ? std::optional(held_->event().key) : std::nullopt;
  }
  [[nodiscard]] std::optional<KeyEvent> held() const {
    return held_ ? std::optional(event_of(*held_)) : std::nullopt;
  }

  // Whether a key that was pressed sounded at or after `position`.
  [[nodiscard]] bool has_key_since(Samples position) const {
    return is_pressed_ || recent_.latest().end > position;
  }

  [[nodiscard]] const RecentKeys& recent() const { return recent_; }

 private:
  [[nodiscard]] KeyEvent event_of(const Follower& follower) const;
  void press_if_long_enough(const Limits& limits, KeyListener& listener);
  void release_by(Samples latest_end, KeyListener& listener);

  int channel_;
  bool is_pressed_ = false;
  Samples onset_ = 0;
  std::optional<Follower> held_;
  RecentKeys recent_;
};

}  // namespace dtmf
