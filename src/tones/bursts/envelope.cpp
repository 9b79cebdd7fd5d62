#include "tones/bursts/envelope.h"

#include <algorithm>
#include <array>
#include <utility>

namespace dtmf::tones {
namespace {

// As shares of the burst's amplitude: a window is loud from the first, and the tone counts as off
// below the second. The gap keeps a note that hovers near half from counting as switched off.
constexpr float kLoudShare = 0.5F;
constexpr float kSwitchedOffShare = 0.4F;

// The search for the onset crosses no dip longer than this. It is enough for the trough of a beat
// or for a lost packet, and too short to reach back to the last word.
constexpr Samples kLongestDipBeforeDetection = to_samples(40ms);

// A window is steady if it is within these limits of the burst's pitch and amplitude.
constexpr float kSteadyPitchHz = 6;
constexpr float kSteadyAmplitudeRatio = 1.35F;

// A band holds one sine if this share of its windows, and at least this many, are steady.
constexpr float kOneSineSteadyShare = 0.6F;
constexpr int kOneSineSteadyWindows = 4;

// Two beating sines look steady on their crests. So a band counts as one sine only if it has at
// least this many steady windows for each beat.
constexpr int kSteadyWindowsPerBeat = 3;

// Two close sines can pass for one for a few windows, but not for this many.
constexpr int kSteadyWindowsToTrustPitch = 12;

// A loud window this far from the pitch of a single sine belongs to some other sound.
constexpr float kOtherPitchHz = 12;

// After a break, a single sine has come back only when this many windows in a row have its
// pitch. A voice that glides through the band does not stay on it for so long.
constexpr int kWindowsToResume = 3;

// A break is a gap of more than this since the burst's last window. One stray window is no break.
constexpr Samples kLongestUnbrokenGap = 2 * kToneHop;

// A louder sound in the same band may hide a sine's pitch for about a syllable. If the pitch is
// gone for longer than this, the burst is over.
constexpr Samples kLongestDrowning = to_samples(160ms);

// The burst's amplitude moves towards each loud window's by at most these factors. It falls fast
// enough to follow a beep that fades by 12 dB in 170 ms, and too slowly to follow an edge.
constexpr float kFastestFallPerHop = 0.94F;
constexpr float kFastestRisePerHop = 1.03F;

// The pitch is a running mean over about this many windows.
constexpr int kPitchMemoryWindows = 16;

// In that mean the pre-detector's estimate counts as this many windows, because it is itself the
// mean of two readings.
constexpr int kCandidatePitchWindows = 2;

// The filter is tuned again when the pitch has moved this far from its centre. A codec may start a
// tone off its pitch, and the first tuning can fall there.
constexpr float kRetuneHz = 4;

// The filter's outputs for the recent windows, by their age in hops. Each is read only once.
class PastOutputs {
 public:
  static constexpr int kOldest = (kToneReach - kToneWindow) / kToneHop;

  PastOutputs(const ToneAudio& audio, const BandFilter& filter) : audio_(audio), filter_(filter) {}

  [[nodiscard]] Samples centre(int age) const { return audio_.newest_centre() - age * kToneHop; }

  Phasor output(int age) {
    for (; count_ <= age; ++count_) outputs_[count_] = filter_.read(audio_.history, centre(count_));
    return outputs_[age];
  }
  float amplitude(int age) { return magnitude_of(output(age)); }

 private:
  const ToneAudio& audio_;
  const BandFilter& filter_;
  std::array<Phasor, kOldest + 1> outputs_;
  int count_ = 0;
};

// Where the amplitude passes `threshold`, between the window at `centre` and the next one.
Samples crossing_after(Samples centre, float amplitude, float next_amplitude, float threshold) {
  const float fraction = (threshold - amplitude) / (next_amplitude - amplitude);
  return centre + (fraction > 0 ? static_cast<Samples>(std::min(fraction, 1.F) * kToneHop) : 0);
}

}  // namespace

Envelope::Envelope(const ToneAudio& audio, const ToneCandidate& candidate, Samples earliest,
                   Samples longest_dip)
    : filter_(candidate.hz, audio.kernels),
      longest_dip_(longest_dip),
      amplitude_(candidate.amplitude),
      hz_(candidate.hz) {
  PastOutputs past(audio, filter_);
  const float threshold = amplitude_ * kLoudShare;
  const Samples dip_to_cross = std::min(longest_dip, kLongestDipBeforeDetection);
  int first = 1;  // the age of the first loud window
  for (int age = 2; age < PastOutputs::kOldest && past.centre(age) >= earliest &&
                    (age - first - 1) * kToneHop <= dip_to_cross;
       ++age) {
    if (past.amplitude(age) >= threshold) first = age;
  }

  const bool has_edge = past.amplitude(first + 1) < threshold;
  onset_ = has_edge ? crossing_after(past.centre(first + 1), past.amplitude(first + 1),
                                     past.amplitude(first), threshold)
                    : past.centre(first);
  onset_ = std::max(onset_, earliest);
  end_ = loud_until_ = onset_;

  // This window is the last one that lies wholly before the onset.
  const int clear = std::min<int>(first + 1 + kToneWindow / 2 / kToneHop, PastOutputs::kOldest);
  was_switched_on_ = past.amplitude(clear) < amplitude_ * kSwitchedOffShare;

  last_output_ = past.output(first + 1);
  for (int age = first; age >= 0; --age) take(past.output(age), past.centre(age));
}

void Envelope::advance(const ToneAudio& audio) {
  const Samples centre = audio.newest_centre();
  take(filter_.read(audio.history, centre), centre);
  retune(audio);

  // Audio that the network lost is not known to have been quiet.
  const Samples dip = centre - loud_until_ - audio.timeline.lost_within(loud_until_, centre);
  is_over_ = dip > longest_dip_ || loud_until_ - end_ > kLongestDrowning;
}

void Envelope::end_with(const Envelope& other) {
  is_over_ = true;
  end_ = std::min(end_, other.end_);
  // An amplitude of 0 makes was_switched_off() true for this envelope too.
  if (other.was_switched_off()) least_amplitude_since_end_ = 0;
}

void Envelope::take(Phasor output, Samples centre) {
  const Phasor last_output = std::exchange(last_output_, output);
  const float amplitude = magnitude_of(output);
  const float threshold = amplitude_ * kLoudShare;
  const Samples last_centre = centre - kToneHop;
  beats_.take(amplitude);

  if (amplitude < threshold) {
    on_pitch_run_ = 0;
    least_amplitude_since_end_ = std::min(least_amplitude_since_end_, amplitude);
    if (loud_until_ != last_centre) return;
    loud_until_ = crossing_after(last_centre, magnitude_of(last_output), amplitude, threshold);
    // An edge can bend the pitch of the last few windows, which are still part of the burst.
    if (last_centre - end_ <= kToneWindow / 2) end_ = loud_until_;
    return;
  }

  loud_until_ = centre;
  const float hz = filter_.pitch_hz(last_output, output);
  on_pitch_run_ = std::abs(hz - hz_) < kSteadyPitchHz ? on_pitch_run_ + 1 : 0;
  if (!is_own_sound(hz, centre)) return;
  end_ = centre;
  least_amplitude_since_end_ = amplitude;
  // A window that overlaps the onset says little about the level or the pitch.
  if (centre - onset_ >= kToneWindow / 2) follow_level_and_pitch(amplitude, hz);
}

// Whether a loud window at pitch `hz` belongs to the burst. Sines that beat have no single pitch,
// so for them every loud window does.
bool Envelope::is_own_sound(float hz, Samples centre) const {
  if (!is_one_sine() || steady_windows_ < kSteadyWindowsToTrustPitch) return true;
  const bool follows_break = centre - end_ > kLongestUnbrokenGap;
  return follows_break ? on_pitch_run_ >= kWindowsToResume : has_pitch(hz);
}

bool Envelope::has_pitch(float hz) const { return std::abs(hz - hz_) <= kOtherPitchHz; }

void Envelope::follow_level_and_pitch(float amplitude, float hz) {
  const float change = amplitude / (amplitude_ + kTinyPower);
  ++loud_windows_;
  if (on_pitch_run_ > 0) ++on_pitch_windows_;
  if (on_pitch_run_ > 0 && change < kSteadyAmplitudeRatio && change > 1 / kSteadyAmplitudeRatio)
    ++steady_windows_;

  amplitude_ *= std::clamp(change, kFastestFallPerHop, kFastestRisePerHop);
  greatest_amplitude_ = std::max(greatest_amplitude_, amplitude_);
  deepest_fade_ratio_ = std::max(deepest_fade_ratio_, fade_ratio());
  hz_ += std::clamp(hz - hz_, -kOtherPitchHz, kOtherPitchHz) /
         static_cast<float>(
             std::min<int64_t>(loud_windows_ + kCandidatePitchWindows, kPitchMemoryWindows));
}

void Envelope::retune(const ToneAudio& audio) {
  if (!is_one_sine() || std::abs(hz_ - filter_.centre_hz()) < kRetuneHz) return;
  filter_ = BandFilter(hz_, audio.kernels);
  last_output_ = filter_.read(audio.history, audio.newest_centre());
}

// Either the level dropped after the end, or a sound of another pitch took over the band.
bool Envelope::was_switched_off() const {
  return least_amplitude_since_end_ < amplitude_ * kSwitchedOffShare || loud_until_ > end_;
}

float Envelope::share_of_loud(int64_t windows) const {
  return static_cast<float>(windows) / static_cast<float>(std::max<int64_t>(loud_windows_, 1));
}

float Envelope::steady_share() const { return share_of_loud(steady_windows_); }

float Envelope::on_pitch_share() const { return share_of_loud(on_pitch_windows_); }

bool Envelope::is_one_sine() const {
  return steady_windows_ >= kOneSineSteadyWindows && steady_share() >= kOneSineSteadyShare &&
         beats() * kSteadyWindowsPerBeat <= steady_windows_;
}

}  // namespace dtmf::tones
