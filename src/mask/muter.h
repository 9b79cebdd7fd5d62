// Says which audio of one channel may give a key away: from before each suspect's onset, through
// its dips, down its tail and over its echo, and on both sides of a hole that any of that touches.
#pragma once

#include <array>

#include "common/filters/blocks.h"
#include "keys/events.h"

namespace dtmf {

// Whether nothing of a pair can have sounded before its onset. A codec smears it, and other sound
// hides it.
bool has_clean_start(const Burst& burst, const Rise& rise, const TonePair& tones);

struct Suspect {
  Key key;
  const Burst& burst;
  bool has_clean_start;
  bool is_sure;            // a pair, so its ringing and its echo are worth looking out for
  float background_power;  // all the sound before it
};

class Muter {
 public:
  Muter(int channel, KeyListener& listener) : listener_(&listener), channel_(channel) {}

  void begin(const Suspect& suspect, Window now);

  // The key that is down, with the gaps that it is followed through.
  void mute_key(const KeyEvent& key, bool is_reported, Window now);

  // The first block from `block` on that advance() must be called for, or `end`.
  [[nodiscard]] Block next_due(const Blocks& blocks, Block block, Block end) const;
  void advance(const Audio& audio, const Blocks& blocks, Block block);

  // Nothing may follow the audio so far, so doubt counts against its last moments.
  void mute_before_break(const History& history);
  void begin_hole(const History& history, Samples end);

 private:
  struct Tail {
    Key key;
    bool is_sure = false;
    bool is_rough = false;
    bool is_ringing = false;
    float low_power = 0;  // of the key itself
    float high_power = 0;
    float ceiling_power = 0;  // a tail does not swell beyond this
    float background_power = 0;
    Samples start = kLongAgo;
    Samples key_until = kLongAgo;
    Samples stood_out_at = kLongAgo;  // from the other filters
    Samples tail_from = kLongAgo;     // later than that for an echo
    Samples heard_until = kLongAgo;   // its tail and echo included

    [[nodiscard]] Samples muted_until() const;
    [[nodiscard]] Samples watched_until() const;
  };

  // The start of the stream is the end of one.
  struct Hole {
    Samples start = kLongAgo;
    Samples end = 0;
    bool is_touched = false;  // by a mute
    bool is_settled = false;  // what follows it has been judged
  };

  void follow(Tail& tail, const BankOutput& block, Window now);
  void mute_tail(const Tail& tail, Samples start, Window now);
  void settle_hole(const History& history, Samples now);
  void send(Mute mute);

  KeyListener* listener_;
  int channel_;
  Samples watched_until_ = kLongAgo;
  Samples muted_until_ = kLongAgo;
  Hole hole_;
  std::array<Tail, 4> tails_;
};

}  // namespace dtmf
