// Says which audio of one channel may give a key away: from before each suspect's onset, through
// its dips, down its tail and over its echo.
#pragma once

#include <array>

#include "filters/goertzel_bank.h"
#include "measure/events.h"

namespace dtmf {

// Whether nothing of a pair can have sounded before its onset. A codec smears it, and other sound
// hides it.
bool has_clean_start(const Burst& burst, Step rise, const TonePair& tones);

class Muter {
 public:
  explicit Muter(int channel) : channel_(channel) {}

  // `is_sure` is for a key or a near miss, whose echo is worth looking out for.
  void begin(Key key, const Burst& burst, bool has_clean_start, bool is_sure,
             float background_power, Window now, KeyListener& listener);

  // Call at each block, unless is_idle().
  void advance(const BankOutput& block, Window now, KeyListener& listener);

  [[nodiscard]] bool is_idle(Window now) const { return window_centre(now) > busy_until_; }

 private:
  struct Tail {
    Key key;
    bool is_sure = false;
    float low_power = 0;  // of the key itself
    float high_power = 0;
    float least_tail_power = 0;
    float background_power = 0;  // all the sound before it
    Samples key_until = kLongAgo;
    Samples tail_from = kLongAgo;    // later than that for an echo
    Samples heard_until = kLongAgo;  // its tail and echo included
  };

  void follow(Tail& tail, const BankOutput& block, Window now, KeyListener& listener);
  void mute(const Tail& tail, Samples start, Window now, KeyListener& listener);

  Samples busy_until_ = kLongAgo;
  int channel_;
  std::array<Tail, 4> tails_;
};

}  // namespace dtmf
