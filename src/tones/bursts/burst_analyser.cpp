#include "tones/bursts/burst_analyser.h"

#include <algorithm>

#include "tones/bursts/coarse_spectrum.h"

namespace dtmf::tones {
namespace {

// A sine shows in the coarse spectrum up to two bins from its frequency.
constexpr float kSineSpreadHz = 2 * kSpectrumBinHz;

// The sines of one sound have onsets this close, though each is timed in its own band.
constexpr Samples kSameOnset = to_samples(20ms);

// The power of noise or hum does not change by 6 dB from one spectrum to the next. Speech does.
constexpr float kLevelJumpRatio = 4;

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

void erase_around(float hz, Spectrum& spectrum) {
  std::fill(spectrum.power.begin() + bin_of(hz - kSineSpreadHz),
            spectrum.power.begin() + bin_of(hz + kSineSpreadHz) + 1, 0.F);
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
  watch_level(power, audio.min_power, listener);
  if (power < audio.min_power / 2) return;
  if (is_tracking_) erase_tracked_sounds(spectrum);
  const auto candidate = find_tone_candidate(audio, spectrum, power, search);
  if (!candidate) return;

  const Envelope envelope(audio, *candidate, last_end_near(candidate->hz),
                          search.longest_dip[bin_of(candidate->hz)]);
  if (is_part_of_tracked_burst(envelope)) return;

  // The tracker that has been idle longest is taken, so that last_end_near() sees the latest ends.
  BurstTracker& tracker = *std::ranges::min_element(trackers_, {}, [](const BurstTracker& each) {
    return std::pair(!each.is_idle(), each.envelope().end());
  });
  if (!tracker.is_idle()) return;
  tracker.start(audio, envelope);
  is_tracking_ = true;
  report_change(tracker.review(audio, search), tracker.burst(), listener);
}

void BurstAnalyser::watch_level(float power, float min_power, BurstListener& listener) {
  const auto [lower, higher] = std::minmax(power, last_power_);
  if (higher > std::max(lower * kLevelJumpRatio, min_power)) listener.on_level_jump();
  last_power_ = power;
}

void BurstAnalyser::erase_tracked_sounds(Spectrum& spectrum) const {
  for (const BurstTracker& tracker : trackers_) {
    if (tracker.is_idle()) continue;
    erase_around(tracker.envelope().hz(), spectrum);
    for (const Sine& sine : tracker.burst().sines.all()) erase_around(sine.hz, spectrum);
  }
}

// A new burst cannot have begun before the last one in its band ended.
Samples BurstAnalyser::last_end_near(float hz) const {
  Samples last_end = kLongAgo;
  for (const BurstTracker& tracker : trackers_) {
    if (tracker.burst().is_over && !tracker.burst().sines.empty() &&
        std::abs(tracker.envelope().hz() - hz) < kSineSpreadHz)
      last_end = std::max(last_end, tracker.burst().end);
  }
  return last_end;
}

bool BurstAnalyser::is_part_of_tracked_burst(const Envelope& envelope) const {
  return std::ranges::any_of(trackers_, [&](const BurstTracker& tracker) {
    return !tracker.is_idle() && std::abs(tracker.burst().onset - envelope.onset()) < kSameOnset;
  });
}

}  // namespace dtmf::tones
