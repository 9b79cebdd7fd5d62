// KeyTracker turns the bursts that the classifier accepts on one channel into presses and releases.
// At most one key is down at a time, and every press that it reports is followed by one release.
//
// The Channel calls accept() for each burst that is a key, and advance() for each block of audio.
// While a key is down, a Follower watches its tones and says when they have gone. The tracker also
// keeps the channel's memory of its keys, which the classifier reads.
#pragma once

#include <optional>

#include "keys/context.h"
#include "keys/events.h"
#include "keys/tracking/doubtful_key.h"
#include "keys/tracking/follower.h"

namespace dtmf {

class KeyTracker {
 public:
  explicit KeyTracker(int channel) : channel_(channel) {}

  // Takes a burst that is a key. If it is only the key that is down, back from a dip, nothing
  // changes. Otherwise any key that is down is released, and the new key goes down.
  // `background_power` is the power of the quietest recent block.
  void accept(const Decision& decision, PairTrack& track, float background_power,
              const Context& context, KeyListener& listener);

  // Takes a burst that passed the classifier's hard tests, but that its network scored too low.
  // Such a burst gets a second chance when the next key is accepted. See doubtful_key.h.
  void remember_doubtful(const Decision& decision);

  // Follows the key that is down, if any, through `block`, which is the newest block of `audio`.
  void advance(const Audio& audio, const BankOutput& block, const Context& context,
               KeyListener& listener);

  // Releases the key that is down, if any, at once.
  void release(KeyListener& listener);

  [[nodiscard]] bool has_key_down() const { return state_ != State::kUp; }
  [[nodiscard]] bool is_press_reported() const { return state_ == State::kReported; }

  // The key that is down, as far as it has been followed.
  [[nodiscard]] std::optional<KeyEvent> down_key() const {
    return follower_ ? std::optional(event_of(*follower_)) : std::nullopt;
  }

  // Whether the key that is down is so much of the block's power that no other key can be there.
  [[nodiscard]] bool down_key_fills(const BankOutput& block) const;

  // Whether the tones of `key` in `window` belong to a press that has been accepted already.
  [[nodiscard]] bool has_tracked(Key key, Window window) const;

  [[nodiscard]] const KeyMemory& memory() const { return memory_; }

 private:
  // kUp: no key is down. kUnreported: a key is down, but no press is open with the listener.
  // kReported: the listener has had the press, and is owed the release. The transitions:
  //
  //   kUp         -> kUnreported  A key is accepted.
  //   kUnreported -> kReported    The key has lasted min-duration, and its press is reported.
  //                               With the default min-duration or less, this follows at once.
  //   kUnreported -> kUp          The key ends too soon, and is reported as a near miss.
  //   kReported   -> kUp          The tones end, and the release is reported.
  //   kReported   -> kUnreported  The release is reported, and the next press begins at once.
  //                               Either another key is accepted, or the tones restart at a
  //                               long step (a forward jump in the stream's timestamps).
  enum class State : uint8_t { kUp, kUnreported, kReported };

  [[nodiscard]] KeyEvent event_of(const Follower& follower) const;
  void report_doubtful_key(const KeyEvent& next, const Context& context, KeyListener& listener);
  void report_press(const Follower& follower, KeyListener& listener);
  void report_press_if_long_enough(const Follower& follower, const Limits& limits,
                                   KeyListener& listener);
  void end_press(const Follower& follower, Samples latest_end, KeyListener& listener);

  State state_ = State::kUp;
  int channel_;

  // The onset of the current press. It is later than the follower's own onset if that overlaps the
  // previous key, or if the tones have restarted at a jump in the timestamps.
  Samples onset_ = 0;

  KeyMemory memory_;
  std::optional<Follower> follower_;  // Present in every state but kUp.
  DoubtfulKey doubtful_key_;
};

}  // namespace dtmf
