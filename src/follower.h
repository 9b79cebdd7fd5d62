// Follows a burst to its end, however long it lasts, and bridges its breaks.
#pragma once

#include "burst.h"
#include "events.h"

namespace dtmf {

class Follower {
 public:
  Follower(const PairTrack& track, const Burst& burst, const TonePair& tones);

  // Takes in the frames up to `look`, which is the newest. Returns false once the tones have been
  // gone for `min_pause`.
  bool advance(const Audio& audio, const BankOutput& look, Samples min_pause);

  // The burst so far. Its tones are those of its longest unbroken stretch.
  [[nodiscard]] const KeyEvent& event() const { return event_; }

 private:
  bool take_look_if_unbroken(Frame frame, const BankOutput& look);
  void take_present_frame(const PairTrack& track, Frame frame, float presence_now);
  void follow_level(PairAmplitude heard, int frames);
  void end_stretch(PairTrack& track, Samples end);

  KeyEvent event_;
  PairAmplitude amplitude_;
  Frame next_frame_;
  float last_presence_;
  Samples stretch_start_;
  int stretch_frames_;
  int measured_frames_;
};

}  // namespace dtmf
