// Decides which audio of one channel could give a key away, and reports that audio as Mutes.
// The Masker (masker.h) then removes it.
//
// A mute has one of four causes:
//   - The detector found a suspect or a key. A MutedKey (muted_key.h) follows each suspect down its
//     tail and over its echo.
//   - A fragment of a key, too short for the detector, stands alone (fragment.h).
//   - A lopsided or distorted key, which the detector ignores, starts out of quiet (tone_onset.h).
//   - The audio stops (a break) or a part of it is missing (a hole), which may cut a key short.
//
// The channel calls advance() for each block that next_due() names, and the other methods as things
// happen. Mutes may overlap, and may start before the position at which they are reported.
#pragma once

#include <array>

#include "common/filters/blocks.h"
#include "keys/events.h"
#include "mask/muted_key.h"
#include "mask/suspect.h"
#include "mask/tone_onset.h"

namespace dtmf {

class Muter {
 public:
  Muter(int channel, KeyListener& listener) : listener_(&listener), channel_(channel) {}

  // Mutes a suspect and starts to follow it. The same suspect may be given again as it goes on.
  void begin(const Suspect& suspect, const Audio& audio);

  // Mutes the key that is down, including the gaps that the key tracker has bridged.
  void mute_key(const KeyEvent& key, bool is_reported, Window now);

  // The first block from `block` on that advance() must be called for, or `end` if there is none.
  [[nodiscard]] Block next_due(const Blocks& blocks, Block block, Block end) const;

  // Takes one block, which ends at `audio.newest`.
  void advance(const Audio& audio, const Blocks& blocks, Block block);

  // The audio may stop here. Mutes its last moments if they could be the start of a key.
  void mute_before_break(const History& history);

  // Audio is missing from the end of `history` until `end`.
  void begin_hole(const History& history, Samples end);

 private:
  // The latest stretch of missing audio. A key may have begun or ended inside the hole, leaving a
  // fragment on the other side. So if a mute touches the hole, extend_across_hole() also mutes the
  // audio just before the hole, and judge_audio_after_hole() the audio just after it.
  //
  // The start of the stream is treated as the end of a hole, because the audio may begin in the
  // middle of a key.
  struct Hole {
    Samples start = kLongAgo;
    Samples end = 0;
    bool is_touched_by_mute = false;
    bool is_judged = false;  // the audio after the hole has been checked for a fragment

    [[nodiscard]] bool is_start_of_stream() const { return start == kLongAgo; }
  };

  // Only the latest press of each of the last few different keys is followed. Even at the fastest
  // dialling, a key that loses its slot to another key ended several tenths of a second ago.
  static constexpr size_t kKeysFollowed = 4;

  [[nodiscard]] bool is_due(const Blocks& blocks, Block block) const;
  [[nodiscard]] Dialling dialling_at(Samples here) const;
  MutedKey& slot_for(Key key);
  void follow_keys(const Audio& audio, const BankOutput& block);
  void find_fragment(const Audio& audio, const Blocks& blocks, Block block);
  void find_tone_onset(const Audio& audio, const Blocks& blocks, Block block);
  void judge_audio_after_hole(const History& history, Samples now);
  void send_mute_of(const MutedKey& muted, Samples start, Window now);
  void send(Mute mute);
  void extend_across_hole(Mute mute);

  KeyListener* listener_;
  int channel_;
  Samples followed_until_ = kLongAgo;  // the latest followed_until() of any key so far
  Samples muted_until_ = kLongAgo;     // the latest end of any mute sent
  Hole hole_;
  std::array<MutedKey, kKeysFollowed> keys_;
};

}  // namespace dtmf
