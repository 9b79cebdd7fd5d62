// Follows the amplitude and the pitch of one band from hop to hop. It finds where a burst starts
// and ends, to within a few milliseconds, and how steady the burst is in between.
//
// A window is "loud" if its amplitude is at least half of the burst's. The Hann window is
// symmetric, so an edge of the burst lies where the amplitude crosses that half.
#pragma once

#include "tones/bursts/band_filter.h"
#include "tones/bursts/beat_counter.h"
#include "tones/bursts/pre_detector.h"

namespace dtmf::tones {

class Envelope {
 public:
  Envelope() = default;

  // Follows the candidate back to its onset, though not past `earliest`, and then on to the
  // present.
  Envelope(const ToneAudio& audio, const ToneCandidate& candidate, Samples earliest,
           Samples longest_dip);

  // Call at every hop.
  void advance(const ToneAudio& audio);

  // Ends the burst where another of its sines has ended, unless this one ended first.
  void end_with(const Envelope& other);

  [[nodiscard]] Samples onset() const { return onset_; }
  [[nodiscard]] Samples end() const { return end_; }
  [[nodiscard]] Samples length() const { return end_ - onset_; }
  [[nodiscard]] float hz() const { return hz_; }
  [[nodiscard]] float band_centre_hz() const { return filter_.centre_hz(); }
  [[nodiscard]] float power() const { return amplitude_ * amplitude_; }

  // The tone has been gone for longer than a dip, or another sound has taken over its band.
  [[nodiscard]] bool is_over() const { return is_over_; }

  // The band was quiet just before the onset, or has been quiet since the end. A machine switches
  // its tone on and off, where a note swells and rings on.
  [[nodiscard]] bool was_switched_on() const { return was_switched_on_; }
  [[nodiscard]] bool was_switched_off() const;

  // The share of the loud windows that had the burst's pitch and level. It is near 1 for one sine,
  // and low for speech and for sines that beat.
  [[nodiscard]] float steady_share() const;
  [[nodiscard]] bool is_one_sine() const;

  // The share of the loud windows that had the burst's pitch, whatever their level.
  [[nodiscard]] float on_pitch_share() const;

  // Whether a sound at `hz` is close enough to be the burst itself.
  [[nodiscard]] bool has_pitch(float hz) const;

  // How many times the amplitude has fallen and risen again.
  [[nodiscard]] int beats() const { return beats_.count(); }

  // The factor by which the amplitude has fallen from its greatest.
  [[nodiscard]] float fade_ratio() const { return greatest_amplitude_ / (amplitude_ + kTinyPower); }

  // The largest that fade_ratio() has been.
  [[nodiscard]] float deepest_fade_ratio() const { return deepest_fade_ratio_; }

 private:
  void take(Phasor output, Samples centre);
  [[nodiscard]] bool is_own_sound(float hz, Samples centre) const;
  void follow_level_and_pitch(float amplitude, float hz);
  [[nodiscard]] float share_of_loud(int64_t windows) const;
  void retune(const ToneAudio& audio);

  BandFilter filter_;
  Samples longest_dip_ = 0;

  // The burst's level and pitch, as they have been lately.
  float amplitude_ = 0;
  float hz_ = 0;
  float greatest_amplitude_ = 0;
  float deepest_fade_ratio_ = 1;

  Samples onset_ = kLongAgo;
  Samples end_ = kLongAgo;         // of the last loud window that had the burst's pitch
  Samples loud_until_ = kLongAgo;  // of the last loud window of any pitch
  bool is_over_ = false;
  bool was_switched_on_ = false;
  float least_amplitude_since_end_ = 0;

  Phasor last_output_;
  int64_t loud_windows_ = 0;
  int64_t steady_windows_ = 0;
  int64_t on_pitch_windows_ = 0;
  int64_t on_pitch_run_ = 0;  // windows in a row that had the burst's pitch, up to the latest

  BeatCounter beats_;
};

}  // namespace dtmf::tones
