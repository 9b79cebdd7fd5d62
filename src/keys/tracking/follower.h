// A Follower watches the two tones of a key from the moment that the key is accepted until it is
// released, however long that takes.
//
// Its hard task is to tell the end of a key from a dip. Fading, gain control and lost packets all
// make the tones sink for a moment, and a dip that is taken for an end doubles the digit. So tones
// that stop dead are released after min-pause, but tones that only sink are given time to come
// back. When they do come back, the gap network decides whether that is a second press.
//
// "Presence" is the amplitude of the weaker tone as a fraction of its usual amplitude in this key.
// The tones count as present from a half. A "stretch" is a time in which they are present without
// a break, and a "gap" is the time between two stretches.
//
// A window is 16 ms of audio, and one ends every 4 ms. Every third window is a block, for which the
// output of all eight filters is at hand.
//
// KeyTracker makes a Follower for each key, and calls advance() for each block until that returns
// false.
#pragma once

#include <cmath>
#include <optional>

#include "keys/classifier/classifier.h"
#include "keys/events.h"
#include "keys/features/burst.h"
#include "keys/tracking/gap_features.h"

namespace dtmf {

class Follower {
 public:
  // `decision` accepted the key. `background_power` is the total power just before the key.
  Follower(const Decision& decision, const PairTrack& track, float background_power);

  // Follows the tones up to `block`, which is the newest block of `audio`. Returns false once this
  // press is over, because its tones have gone or have come back as a new press.
  bool advance(const Audio& audio, const BankOutput& block, const Context& context);

  // Decides whether `burst`, in which the same tones have come back after a gap, is a new press. It
  // also records in event() how close that decision was. KeyTracker asks this too, when the
  // classifier accepts the returning tones before the follower has seen them.
  bool is_pressed_again(PairTrack& track, const Burst& burst, const Context& context);

  // A long step is a large forward jump in the timestamps. If one has just passed, and the tones
  // broke off or changed phase there, this returns the position of the jump. The key was then
  // pressed twice.
  [[nodiscard]] std::optional<Samples> restart_at_long_step(const Audio& audio) const;

  // The key so far. Its end is the last moment at which the tones were present, and its frequencies
  // and levels are those of its best stretch.
  [[nodiscard]] const KeyEvent& event() const { return event_; }

  [[nodiscard]] bool is_sounding() const { return state_ == State::kSounding; }

  // Where the latest stretch began.
  [[nodiscard]] Samples stretch_start() const { return stretch_start_; }

 private:
  // The transitions, which are made for each 4 ms window:
  //
  //   kSounding   -> kInGap      the tones are no longer present
  //   kInGap      -> kReturning  the tones are present again
  //   kInGap      -> kSounding   the tones carry on steadily at a lower level, as after ducking
  //   kInGap      -> (over)      the gap has lasted too long
  //   kReturning  -> kInGap      the tones are gone again within 12 ms, so that was only a click
  //   kReturning  -> kSounding   the tones have stayed for 12 ms, and the gap was a dip
  //   kReturning  -> (over)      the tones have stayed for 12 ms, and the gap was a pause
  enum class State : uint8_t { kSounding, kInGap, kReturning };

  // What has been seen of the gap that began at event_.end.
  struct GapSoFar {
    std::optional<Step> fall;  // Known once enough audio has followed the start of the gap.
    float least_louder_presence = 1;
    int both_absent_windows = 0;  // The windows in which both tones were under half amplitude.

    // The least values among the blocks in which both tones were absent.
    float least_pair_share = 1;
    float least_total_power = INFINITY;
  };

  void note_pair_share(const BankOutput& block, PairAmplitude heard);
  bool follow_unbroken_block(Window window, PairAmplitude heard);
  void follow_level(PairAmplitude heard, int windows);

  // These two return false if the press is over.
  bool follow_present_window(PairTrack& track, Window window, const Context& context);
  bool follow_absent_window(PairTrack& track, Window window, Samples min_pause);

  [[nodiscard]] bool has_gap_lasted_too_long(Samples pause, Samples min_pause) const;
  [[nodiscard]] Gap measure_gap(PairTrack& track, const Burst& burst, Samples pause,
                                const Context& context) const;
  void resume_if_ducked(PairTrack& track);
  void remeasure_tones(PairTrack& track);

  State state_;
  KeyEvent event_;
  PairAmplitude amplitude_;  // The usual amplitude of the tones, which follows slow changes.
  Window next_window_;       // The first window that has not been followed.
  float last_presence_;      // In the window before next_window_.
  float background_power_;
  float pair_share_ = 0;  // The tones' usual share of the total power; 0 until it is known.
  Samples stretch_start_;
  int returning_windows_ = 0;  // How long the state has been kReturning.
  int measured_windows_;       // The number of windows over which event_.tones was measured.
  GapSoFar gap_;
};

}  // namespace dtmf
