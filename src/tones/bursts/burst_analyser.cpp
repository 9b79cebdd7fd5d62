#include "tones/bursts/burst_analyser.h"

#include <algorithm>
#include <utility>

#include "tones/bursts/coarse_spectrum.h"

namespace dtmf::tones {
namespace {

// The sines of one sound have onsets this close, though each is timed in its own band.
constexpr Samples kSameOnset = to_samples(20ms);

// A burst that has been quiet for longer than this is not just between two beats.
constexpr Samples kLongestBeatTrough = to_samples(24ms);

// A sine comes back from a lost packet within this distance of its pitch.
constexpr float kSameSinePitchHz = 16;

// A sine at a burst's pitch is its echo only if it is 16 dB weaker than the whole burst. A gain
// control or a mixer seldom turns a tone down so far, and most echoes are fainter still.
constexpr float kLoudestSameChannelEchoRatio = 0.025F;

// The power of noise or hum does not rise by 6 dB from one spectrum to the next. Speech does.
constexpr float kLevelJumpRatio = 4;

// A spectrum whose total power is below this share of `min-level` cannot hold a tone, so the
// pre-detector is skipped. The 3 dB margin leaves borderline tones for the pre-detector to judge.
constexpr float kQuietSpectrumRatio = 0.5F;

void report_change(BurstTracker::Change change, const Burst& burst, BurstListener& listener) {
  switch (change) {
    case BurstTracker::Change::kNone:
      break;
    case BurstTracker::Change::kTimes:
      listener.on_burst_continued(burst);
      break;
    case BurstTracker::Change::kMeasured:
      listener.on_burst_measured(burst);
      break;
    case BurstTracker::Change::kWithdrawn:
      listener.on_burst_withdrawn(burst);
      break;
  }
}

bool has_sine_within(float reach_hz, float hz, const BurstTracker& tracker) {
  return std::abs(tracker.envelope().hz() - hz) < reach_hz ||
         std::ranges::any_of(tracker.burst().sines.all(), [&](const Sine& sine) {
           return !sine.is_doubtful() && std::abs(sine.hz - hz) < reach_hz;
         });
}

bool is_tracker_sounding(const BurstTracker& tracker, const ToneAudio& audio) {
  return !tracker.is_idle() && audio.newest_centre() - tracker.burst().end <= kLongestBeatTrough;
}

// Sines that beat can give a candidate anywhere between them, so they get a wider reach.
bool is_at_pitch_of(const BurstTracker& tracker, float hz) {
  const float reach_hz = tracker.envelope().is_one_sine() ? kSameSinePitchHz : kSpectrumBinHz;
  return has_sine_within(reach_hz, hz, tracker);
}

}  // namespace

void BurstAnalyser::analyse(const ToneAudio& audio, const BurstSearch& search,
                            BurstListener& listener) {
  if (is_tracking_) {
    for (BurstTracker& tracker : trackers_) {
      if (!tracker.is_idle())
        report_change(tracker.advance(audio, search), tracker.burst(), listener);
    }
    is_tracking_ = !std::ranges::all_of(trackers_, &BurstTracker::is_idle);
  }
  if (audio.now % search.spectrum_interval == 0) look_for_burst(audio, search, listener);
}

void BurstAnalyser::look_for_burst(const ToneAudio& audio, const BurstSearch& search,
                                   BurstListener& listener) {
  Spectrum spectrum = coarse_spectrum(audio, audio.newest_centre());
  const float power = total_power_of(spectrum);
  const float last_power = std::exchange(last_power_, power);
  if (search.reports_level_jumps && power > std::max(last_power * kLevelJumpRatio, audio.min_power))
    listener.on_level_jump(strongest_peak_of(spectrum).hz);
  if (power < audio.min_power * kQuietSpectrumRatio) return;
  if (is_tracking_) erase_sounding_bursts(audio, spectrum);
  const auto candidate = find_tone_candidate(audio, spectrum, power, search);
  if (!candidate || is_tracked_pitch(candidate->hz) || is_echo(*candidate, audio.now)) return;

  const Envelope envelope(audio, *candidate, last_end_near(candidate->hz),
                          search.longest_dip[bin_of(candidate->hz)]);
  if (is_part_of_tracked_burst(envelope)) return;

  // The tracker that has been idle longest is taken, so that last_end_near() sees the latest ends.
  BurstTracker& tracker = *std::ranges::min_element(trackers_, {}, [](const BurstTracker& each) {
    return std::pair(!each.is_idle(), each.envelope().end());
  });
  if (!tracker.is_idle()) return;
  is_tracking_ = true;
  report_change(tracker.start(audio, search, envelope), tracker.burst(), listener);
}

bool BurstAnalyser::is_sounding(const ToneAudio& audio) const {
  return std::ranges::any_of(
      trackers_, [&](const BurstTracker& tracker) { return is_tracker_sounding(tracker, audio); });
}

// Zeroes the bins of the sounding bursts, so that the pre-detector can find a second tone. The bins
// of a burst that has gone quiet are not zeroed, because the next burst may be close in frequency.
void BurstAnalyser::erase_sounding_bursts(const ToneAudio& audio, Spectrum& spectrum) const {
  for (const BurstTracker& tracker : trackers_) {
    if (!is_tracker_sounding(tracker, audio)) continue;
    erase_around(tracker.envelope().hz(), spectrum);
    for (const Sine& sine : tracker.burst().sines.all()) erase_around(sine.hz, spectrum);
  }
}

// Whether a tracker already follows this pitch. A candidate there is not a new burst, but the
// tracked burst coming back after a dip.
bool BurstAnalyser::is_tracked_pitch(float hz) const {
  return std::ranges::any_of(trackers_, [hz](const BurstTracker& tracker) {
    return !tracker.is_idle() && is_at_pitch_of(tracker, hz);
  });
}

// A line's echo of a burst goes on after the burst has stopped. Taken for a burst of its own, it
// would break up the pause, and no cadence would match. An idle tracker still holds its last burst.
bool BurstAnalyser::is_echo(const ToneCandidate& candidate, Samples now) const {
  const float power = candidate.amplitude * candidate.amplitude;  // on the scale of Sine::power
  return std::ranges::any_of(trackers_, [&](const BurstTracker& tracker) {
    const Burst& burst = tracker.burst();
    return tracker.is_idle() && burst.is_clean &&
           now - burst.end <= kLongestToneEcho + kToneWindow &&
           is_at_pitch_of(tracker, candidate.hz) &&
           power < burst.sines.power() * kLoudestSameChannelEchoRatio;
  });
}

// A new burst cannot have begun before the last one in its band ended.
Samples BurstAnalyser::last_end_near(float hz) const {
  Samples last_end = kLongAgo;
  for (const BurstTracker& tracker : trackers_) {
    const Burst& burst = tracker.burst();
    const bool was_given_up = tracker.is_idle() && !burst.is_over;
    if (!was_given_up && !burst.sines.empty() && has_sine_within(kSpectrumBinHz, hz, tracker))
      last_end = std::max(last_end, burst.end);
  }
  return last_end;
}

bool BurstAnalyser::is_part_of_tracked_burst(const Envelope& envelope) const {
  return std::ranges::any_of(trackers_, [&](const BurstTracker& tracker) {
    return !tracker.is_idle() && std::abs(tracker.burst().onset - envelope.onset()) < kSameOnset;
  });
}

}  // namespace dtmf::tones
