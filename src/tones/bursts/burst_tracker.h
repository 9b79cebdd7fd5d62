// Follows one candidate from the pre-detector until it ends, and keeps a Burst up to date with it.
// An Envelope times the candidate at every hop, and a SineFinder measures it now and then.
//
//   kIdle      -> kCandidate  start() is called
//   kCandidate -> kTone       a measurement shows a tone (burst_quality.h)
//   kTone      -> kCandidate  later audio shows that it is not a tone after all
//   kCandidate -> kIdle       the sound ends, is unsteady, or has failed several measurements
//   kTone      -> kIdle       the sound ends; burst() keeps the result until the next start()
#pragma once

#include <optional>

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

  // `envelope` has followed the candidate up to the present hop.
  Change start(const ToneAudio& audio, const BurstSearch& search, const Envelope& envelope);

  // Call at every later hop, until the tracker is idle.
  Change advance(const ToneAudio& audio, const BurstSearch& search);

  [[nodiscard]] bool is_idle() const { return state_ == State::kIdle; }
  [[nodiscard]] const Burst& burst() const { return burst_; }
  [[nodiscard]] const Envelope& envelope() const { return envelope_; }

 private:
  enum class State { kIdle, kCandidate, kTone };

  Change review(const ToneAudio& audio, const BurstSearch& search);
  bool take_envelope_news();
  Change judge();
  Change give_up();

  [[nodiscard]] bool has_full_measurement() const;
  [[nodiscard]] bool is_first_measurement_due(const ToneAudio& audio,
                                              const BurstSearch& search) const;
  [[nodiscard]] bool is_further_measurement_due() const;
  void measure(const ToneAudio& audio);
  void find_partner(const ToneAudio& audio, const BurstSearch& search);

  Spectrum background_{};  // the coarse spectrum from just before the onset
  Envelope envelope_;
  std::optional<Envelope> partner_;  // of a second sine, for BurstSearch::shared_sine_bins
  Samples measured_until_ = kLongAgo;
  Burst burst_;
  State state_ = State::kIdle;
  SineFinder finder_;
};

}  // namespace dtmf::tones
