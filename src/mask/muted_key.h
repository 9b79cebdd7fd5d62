// Follows one suspect after it has been found, and decides how long its mute lasts.
//
// A key can be read from more than the key itself. A room adds a decaying tail, a line returns an
// echo, and a codec rings after the key has stopped. The Muter creates a MutedKey for each suspect
// and calls follow() with the blocks that come after it. Each block that still holds some sound of
// the key extends the mute.
#pragma once

#include <array>
#include <optional>

#include "common/filters/goertzel_bank.h"
#include "mask/in_band.h"
#include "mask/suspect.h"

namespace dtmf {

class MutedKey {
 public:
  // The state depends on the time since the key was last heard.
  //
  //   (a suspect is found) -> kMuting
  //   kMuting       -> kMuting        a block holds the key, its tail, its echo or codec ringing
  //   kMuting       -> kAwaitingEcho  the tail ended, and no such block came soon after
  //   kAwaitingEcho -> kMuting        a block holds an echo, or the suspect is found again
  //   kAwaitingEcho -> kOver          it is too late for an echo
  //
  // The state says which sounds can extend the mute. The mute itself may run on into kAwaitingEcho,
  // to cover a codec's ringing.
  enum class State { kMuting, kAwaitingEcho, kOver };

  // An unused slot, which is kOver.
  MutedKey() = default;

  // Starts a mute, which runs from first_muted() to muted_until(). `previous` is the key that was
  // heard last.
  MutedKey(const Suspect& suspect, const Audio& audio, const MutedKey& previous);

  // Whether `suspect` is this key found again, or its tail or echo, rather than a new press.
  [[nodiscard]] bool is_source_of(const Suspect& suspect) const;

  // Extends the mute over a suspect for which is_source_of() is true. Returns where the added part
  // starts. The added part ends at muted_until().
  Samples merge(const Suspect& suspect);

  // A cheap test of whether the block centred on `here` could hold some sound of the key. Most of
  // the blocks in which an echo is awaited cannot.
  [[nodiscard]] bool must_follow(const BankOutput& block, Samples here) const {
    return here <= followed_until_ && may_be_heard_in(block, here);
  }

  // Takes a block for which must_follow() is true. If the block extends the mute, returns where the
  // added part starts.
  std::optional<Samples> follow(const BankOutput& block, LazyInBandPower& in_band_power,
                                Samples here);

  [[nodiscard]] Key key() const { return key_; }
  [[nodiscard]] Samples first_muted() const { return first_muted_; }
  [[nodiscard]] Samples key_until() const { return key_until_; }
  [[nodiscard]] Samples heard_until() const { return heard_until_; }
  [[nodiscard]] Samples muted_until() const;

  // The state is kOver after this position.
  [[nodiscard]] Samples followed_until() const { return followed_until_; }

 private:
  // What a block holds of the key. Where several apply, the first in this list is chosen.
  enum class Sound {
    kKey,      // the key itself, at about its full level
    kEcho,     // both tones, fainter than the key but in the same balance
    kTail,     // the key's tones, dying away
    kRinging,  // a codec's noise just after the key, at any frequency
    kNothing,
  };

  // One block, measured against the key.
  struct Levels {
    float pair_power;            // in the key's two filters together
    float weaker_power;          // in the weaker of those two filters
    float loudest_filter_power;  // of all eight filters
    float floor_power;           // a tone of the key must exceed this to be told from other sound
    // Each tone's power in this block is divided by its power in the key. These are the lesser and
    // the greater of the two results.
    float lesser_tone_ratio;
    float greater_tone_ratio;

    // Whether the mean of the two tones is above the floor.
    [[nodiscard]] bool stands_out() const { return pair_power > 2 * floor_power; }
  };

  [[nodiscard]] State state_at(Samples here) const;
  [[nodiscard]] Samples unheard_ringing() const;
  [[nodiscard]] float key_power() const { return low_power_ + high_power_; }

  void take_as_key(const Suspect& suspect);
  void extend_over(const Suspect& suspect);
  void update_deadlines();

  [[nodiscard]] bool may_be_heard_in(const BankOutput& block, Samples here) const;
  [[nodiscard]] Levels measure(const BankOutput& block) const;
  [[nodiscard]] Sound classify(const Levels& levels, LazyInBandPower& in_band_power, State state,
                               Samples here) const;
  [[nodiscard]] bool is_key(const Levels& levels, Samples here) const;
  [[nodiscard]] bool has_tones_of_echo(const Levels& levels) const;
  [[nodiscard]] bool is_echo(const Levels& levels, LazyInBandPower& in_band_power) const;
  [[nodiscard]] bool is_tail(const Levels& levels) const;
  [[nodiscard]] bool is_ringing(const Levels& levels, LazyInBandPower& in_band_power,
                                Samples here) const;
  [[nodiscard]] bool is_pair_on_quiet_line() const;
  void update_tail_envelope(const Levels& levels, Sound sound);

  Key key_;
  std::array<float, kFilterCount> other_filter_weights_{};
  bool has_both_tones_ = false;
  Condition condition_ = Condition::kClean;  // the worst of any suspect merged
  Sound last_sound_ = Sound::kNothing;       // in the previous block

  float low_power_ = 0;  // of the key's own tones
  float high_power_ = 0;
  float background_power_ = 0;     // of the in-band sound before the key
  float tail_envelope_power_ = 0;  // the recent level of the key's tones, as they die away

  Samples first_muted_ = kLongAgo;
  Samples key_until_ = kLongAgo;     // the last position with the key at its full level
  Samples heard_until_ = kLongAgo;   // the last position with any Sound of the key
  Samples tail_start_ = kLongAgo;    // where the key or its latest echo began to die away
  Samples stood_out_at_ = kLongAgo;  // the last position at which Levels::stands_out()
  Samples tail_end_ = kLongAgo;      // where the key's tones are taken to have died away
  Samples followed_until_ = kLongAgo;
};

}  // namespace dtmf
