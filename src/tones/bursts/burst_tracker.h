// Follows one candidate from the pre-detector until it ends, and decides whether it is a burst of a
// tone. An Envelope times the candidate at every hop, and a SineFinder measures it now and then.
//
//   kIdle      -> kCandidate  start() is called
//   kCandidate -> kTone       a measurement shows steady sines that are most of the sound
//   kTone      -> kCandidate  later measurements show that they are not
//   kCandidate -> kIdle       the sound ends, or two measurements have found no tone in it
//   kTone      -> kIdle       the sound ends; burst() keeps the result until the next start()
#pragma once

#include "tones/bursts/burst.h"
#include "tones/bursts/envelope.h"
#include "tones/bursts/sine_finder.h"

namespace dtmf::tones {

class BurstTracker {
 public:
  // What one hop has done to burst().
  enum class Change {
    kNone,       // there is no burst
    kTimes,      // only its end has moved
    kMeasured,   // it is new, or its sines or qualities may have changed
    kWithdrawn,  // it has turned out not to be a tone
  };

  void start(const ToneAudio& audio, const Envelope& envelope);

  // Call at every hop after the one of start(), until the tracker is idle.
  Change advance(const ToneAudio& audio, const BurstSearch& search);

  // Measures and judges the candidate if that is due. advance() does this too.
  Change review(const ToneAudio& audio, const BurstSearch& search);

  [[nodiscard]] bool is_idle() const { return state_ == State::kIdle; }
  [[nodiscard]] const Burst& burst() const { return burst_; }
  [[nodiscard]] const Envelope& envelope() const { return envelope_; }

 private:
  enum class State { kIdle, kCandidate, kTone };

  [[nodiscard]] bool is_measurement_due(const ToneAudio& audio, const BurstSearch& search) const;
  [[nodiscard]] bool is_steady_or_beating() const;
  void measure(const ToneAudio& audio);
  void describe();
  [[nodiscard]] bool is_tone() const;
  [[nodiscard]] bool is_clean() const;
  [[nodiscard]] bool is_pure() const;

  State state_ = State::kIdle;
  Envelope envelope_;
  SineFinder sine_finder_;
  Samples measured_until_ = kLongAgo;
  Burst burst_;
  Spectrum background_{};  // the coarse spectrum from just before the onset
};

}  // namespace dtmf::tones
