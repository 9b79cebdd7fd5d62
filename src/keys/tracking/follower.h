// Follows a burst to its end, however long it lasts, through its breaks and dips.
#pragma once

#include <cmath>
#include <optional>

#include "keys/classifier/classifier.h"
#include "keys/events.h"
#include "keys/features/burst.h"
#include "keys/features/phase.h"

namespace dtmf {

class Follower {
 public:
  // `background_power` is all the sound before the burst.
  Follower(const PairTrack& track, const Burst& burst, const Decision& decision,
           float background_power);

  // Takes in the windows up to `block`, which is the newest. Returns false once the key is over:
  // its tones are gone for good, or have come back as a new press.
  bool advance(const Audio& audio, const BankOutput& block, const Context& context);

  // Whether a burst of the same key is a new press, rather than this one back from a dip.
  bool is_pressed_again(PairTrack& track, const Burst& burst, const Context& context);

  // Where the tones broke off and began afresh at a long step of the clock, if they just have.
  [[nodiscard]] std::optional<Samples> restart_at_long_step(const Audio& audio) const;

  // The burst so far. Its tones are those of its longest unbroken stretch.
  [[nodiscard]] const KeyEvent& event() const { return event_; }

  // Whether the tones are there now, rather than in a gap that may prove to be their end.
  [[nodiscard]] bool is_sounding() const;

  // Where the tones last came back, or began.
  [[nodiscard]] Samples stretch_start() const { return stretch_start_; }

 private:
  // The gap since event_.end, so far.
  struct OpenGap {
    std::optional<Step> fall;
    float least_presence = 1;  // of the louder tone
    float least_share = 1;
    float least_total_power = INFINITY;
    int both_down_windows = 0;
  };

  bool take_block_if_unbroken(Window window, PairAmplitude heard);
  bool take_present_window(PairTrack& track, Window window, const Context& context);
  bool take_absent_window(PairTrack& track, Window window, Samples min_pause);
  void take_share(const BankOutput& block, PairAmplitude heard);
  [[nodiscard]] float share_drop_db() const;
  [[nodiscard]] float over_background_db() const;
  [[nodiscard]] bool is_gone(Samples pause, Samples min_pause) const;
  void follow_level(PairAmplitude heard, int windows);
  void settle_if_turned_down(PairTrack& track);
  void end_stretch(PairTrack& track, Samples end);

  KeyEvent event_;
  PairAmplitude amplitude_;
  Window next_window_;
  float last_presence_;
  float background_power_;
  float share_ = 0;  // of all the sound, while the pair was there
  Samples stretch_start_;
  int stretch_windows_;
  int measured_windows_;
  OpenGap gap_;
};

}  // namespace dtmf
