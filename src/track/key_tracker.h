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

  // Takes an accepted burst. Unless it is more of the key that is down, it releases that key. The
  // press waits for min-duration.
  void hold(const Follower& follower, PairTrack& track, const Burst& burst, const Limits& limits,
            const Evidence& evidence, KeyListener& listener);

  void advance(const Audio& audio, const BankOutput& block, const Limits& limits,
               const Evidence& evidence, KeyListener& listener);

  void release(KeyListener& listener);

  [[nodiscard]] bool is_holding() const { return held_.has_value(); }

  // Whether the key that is down is nearly all of the sound in a block.
  [[nodiscard]] bool fills(const BankOutput& block) const {
    const MaybeKey key = sounding_key();
    return key && block.power[key->low_filter()] + block.power[key->high_filter()] >
                      block.total_power * threshold::kFillingShare;
  }

  // The key that is down, unless its tones are in a gap.
  [[nodiscard]] MaybeKey sounding_key() const {
    return held_ && held_->is_sounding() ? held_->event().key : MaybeKey();
  }
  [[nodiscard]] std::optional<KeyEvent> held() const {
    return held_ ? std::optional(event_of(*held_)) : std::nullopt;
  }

  // Whether this key has been followed to `position`, or is being followed now.
  [[nodiscard]] bool has_heard(Key key, Samples position) const {
    if (!held_ || held_->event().key != key) return position < recent_.end_of(key) + kClearOfEdge;
    return held_->is_sounding() || position < held_->event().end + kClearOfEdge;
  }

  // Whether a key sounded at or after `position`.
  [[nodiscard]] bool has_key_since(Samples position) const {
    return (held_ && held_->event().end > position) || recent_.latest().end > position;
  }

  [[nodiscard]] const RecentKeys& recent() const { return recent_; }

 private:
  [[nodiscard]] KeyEvent event_of(const Follower& follower) const;
  void press_if_long_enough(const Limits& limits, KeyListener& listener);
  void report_release(Samples latest_end, KeyListener& listener);

  int channel_;
  bool is_pressed_ = false;
  Samples onset_ = 0;
  std::optional<Follower> held_;
  RecentKeys recent_;
};

}  // namespace dtmf
