// The key that is down on one channel: one press, then one release.
#pragma once

#include <optional>

#include "common/settings.h"
#include "keys/events.h"
#include "keys/tracking/follower.h"

namespace dtmf {

class KeyTracker {
 public:
  explicit KeyTracker(int channel) : channel_(channel) {}

  // Takes an accepted burst. Unless it is more of the key that is down, it releases that key. The
  // press waits for min-duration.
  void hold(const Follower& follower, PairTrack& track, const Burst& burst, const Context& context,
            KeyListener& listener);

  // Takes a pair that only its score kept from being a key. The first key of a number has no keypad
  // to vouch for it, so the best such pair is weighed again when the next key comes.
  void doubt(const KeyEvent& pair, const Decision& decision);

  void advance(const Audio& audio, const BankOutput& block, const Context& context,
               KeyListener& listener);

  void release(KeyListener& listener);

  [[nodiscard]] bool is_holding() const { return held_.has_value(); }

  // Whether the key that is down is nearly all of the sound in a block.
  [[nodiscard]] bool fills(const BankOutput& block) const {
    // That leaves no room for another, even at 10 dB of twist.
    constexpr float kFillingShare = 0.93F;
    const MaybeKey key = sounding_key();
    return key && block.power[key->low_filter()] + block.power[key->high_filter()] >
                      block.total_power * kFillingShare;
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
    if (!held_ || held_->event().key != key)
      return position < memory_.recent.end_of(key) + kClearOfEdge;
    return held_->is_sounding() || position < held_->event().end + kClearOfEdge;
  }

  [[nodiscard]] const KeyMemory& memory() const { return memory_; }
  [[nodiscard]] bool is_pressed() const { return is_pressed_; }

 private:
  [[nodiscard]] KeyEvent event_of(const Follower& follower) const;
  void look_back(const KeyEvent& next, const Context& context, KeyListener& listener);
  void press_if_long_enough(const Limits& limits, KeyListener& listener);
  void report_release(Samples latest_end, KeyListener& listener);

  int channel_;
  bool is_pressed_ = false;
  Samples onset_ = 0;
  std::optional<Follower> held_;
  KeyMemory memory_;
  KeyEvent doubtful_{.key = {}, .end = kLongAgo, .tones = {}};
  Decision doubtful_verdict_;
};

}  // namespace dtmf
