// Finds the bursts of one sound on one channel. It sleeps until a spectrum shows the sound's sines,
// then tunes a filter to each, and follows them back to their onset and on to their end.
#pragma once

#include <array>

#include "common/filters/tone_track.h"
#include "common/filters/tuned_filter.h"
#include "tones/plan.h"

namespace dtmf {

// The tone detector's step in time.
constexpr Samples kToneHop = 2 * Samples{kWindowHop};

struct ToneBurst {
  Samples onset = kLongAgo;
  Samples end = kLongAgo;  // so far, while it sounds
  float frequency_hz = 0;  // of its lower sine
  float level_dbm0 = 0;
};

class SoundTracker {
 public:
  explicit SoundTracker(const Sound& sound) : sound_(&sound) {}

  // `spectrum` is of the newest audio, and `total_power` is the sum of its bins.
  void wake_if_shown(const Audio& audio, const Spectrum& spectrum, float total_power,
                     float min_power);

  // Call at every hop while it is awake.
  void advance(const Audio& audio, float min_power);

  [[nodiscard]] bool is_awake() const { return is_awake_; }

  // The newest first. One that is still sounding is among them for as long as it passes for a tone.
  [[nodiscard]] const std::array<ToneBurst, 5>& bursts() const { return bursts_; }
  [[nodiscard]] bool is_sounding() const { return is_listed_; }

 private:
  struct Sine {
    TunedFilter filter;
    float hz = 0;  // these two are means over the burst
    float amplitude = 0;
    Phasor last;
  };
  struct Reading {
    std::array<Phasor, 2> sines;
    float tone_power = 0;
    float total_power = 0;
    float presence = INFINITY;  // the weaker sine's, over its mean
  };

  [[nodiscard]] Reading read(const History& history, Samples centre) const;
  bool tune(const Audio& audio);
  void find_onset(const Audio& audio);
  void retune(const History& history, Samples centre);
  void take(const Reading& reading, Samples centre);
  [[nodiscard]] bool is_tone(float min_power) const;
  void list(bool is_tone_now);

  const Sound* sound_;
  bool is_awake_ = false;
  bool is_listed_ = false;
  std::array<Sine, 2> sines_;
  Samples next_centre_ = 0;
  Samples onset_ = 0;
  Samples end_ = 0;
  Samples steady_until_ = 0;
  float last_presence_ = 0;
  float presence_before_ = 0;
  float presence_after_ = 0;  // the least since end_
  float power_before_ = 0;    // of all the sound
  float least_other_power_ = 0;
  float mean_share_ = 0;
  int64_t steady_hops_ = 0;
  std::array<ToneBurst, 5> bursts_;
};

}  // namespace dtmf
