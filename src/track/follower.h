// Follows a burst to its end, however long it lasts, and bridges its breaks.
#pragma once

#include "measure/burst.h"
#include "measure/events.h"

namespace dtmf {

class Follower {
 public:
  Follower(const PairTrack& track, const Burst& burst, const TonePair& tones);

  // Takes in the windows up to `look`, which is the newest. Returns false once the tones have been
  // gone for `min_pause`.
  bool advance(const Audio& audio, const BankOutput& look, Samples min_pause);

  // The burst so far. Its tones are those of its longest unbroken stretch.
  [[nodiscard]] const KeyEvent& event() const { return event_; }

 private:
  bool take_look_if_unbroken(Window window, const BankOutput& look);
  void take_present_window(const PairTrack& track, Window window, float presence_now);
  void follow_level(PairAmplitude heard, int windows);
  void end_stretch(PairTrack& track, Samples end);

  KeyEvent event_;
  PairAmplitude amplitude_;
  Window next_window_;
  float last_presence_;
  Samples stretch_start_;
  int stretch_windows_;
  int measured_windows_;
};

}  // namespace dtmf
