// Finds the bursts on one channel, whatever their frequencies. It knows no patterns, so its cost
// does not grow with their number.
//
//   a coarse spectrum now and then -> pre-detector -> a BurstTracker for each candidate -> bursts
#pragma once

#include <array>

#include "tones/bursts/burst_tracker.h"

namespace dtmf::tones {

// Receives the bursts. A burst is known by its onset, which never changes.
class BurstListener {
 public:
  virtual ~BurstListener() = default;

  // The burst is new, or more is known about it.
  virtual void on_burst_measured(const Burst& burst) = 0;

  // Only the burst's end has changed.
  virtual void on_burst_continued(const Burst& burst) = 0;

  // The burst has turned out not to be a tone.
  virtual void on_burst_withdrawn(const Burst& burst) = 0;

  // The level of the whole channel has jumped up, as it does at each syllable of speech. `peak_hz`
  // is where the new sound is strongest.
  virtual void on_level_jump(float peak_hz) = 0;
};

class BurstAnalyser {
 public:
  // Call at each multiple of the search's spectrum interval, and at every hop while is_tracking().
  void analyse(const ToneAudio& audio, const BurstSearch& search, BurstListener& listener);

  [[nodiscard]] bool is_tracking() const { return is_tracking_; }

  // Whether a tracked burst reaches up to the newest window.
  [[nodiscard]] bool is_sounding(const ToneAudio& audio) const;

 private:
  // A tracker stays in use after its burst stops, until the quiet is too long to be a dip. Four
  // allow for two bursts in that state and two that are sounding.
  static constexpr size_t kTrackers = 4;

  void look_for_burst(const ToneAudio& audio, const BurstSearch& search, BurstListener& listener);
  void erase_sounding_bursts(const ToneAudio& audio, Spectrum& spectrum) const;
  [[nodiscard]] bool is_tracked_pitch(float hz) const;
  [[nodiscard]] bool is_echo(const ToneCandidate& candidate, Samples now) const;
  [[nodiscard]] Samples last_end_near(float hz) const;
  [[nodiscard]] bool is_part_of_tracked_burst(const Envelope& envelope) const;

  bool is_tracking_ = false;
  float last_power_ = 0;  // of the last coarse spectrum
  std::array<BurstTracker, kTrackers> trackers_;
};

}  // namespace dtmf::tones
