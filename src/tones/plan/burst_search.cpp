#include "tones/plan/burst_search.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace dtmf::tones {
namespace {

// The longest time between two coarse spectra. With a longer one, a burst's onset could have left
// the history before a spectrum showed the burst.
constexpr Samples kLongestSpectrumInterval = to_samples(96ms);

// Long enough for a few lost packets in a row. It applies where no pattern has a shorter pause.
constexpr Samples kUsualLongestDip = to_samples(96ms);

// A dip of up to half of a pattern's pause is normally bridged. A last pause shorter than
// kNegligiblePause, such as "0/0", says only that the tone must stop. Before such a pause, a dip of
// about one lost packet is bridged instead.
constexpr Samples kNegligiblePause = 2 * kToneHop;
constexpr Samples kDipBeforeZeroPause = to_samples(32ms);

// The pauses of an unknown cadence may be short, so only about two lost packets are bridged.
constexpr Samples kLongestDipInUnknownTone = to_samples(56ms);

// A burst's strongest bin may be this far from its sine, because of noise and beats.
constexpr float kPeakScatterHz = kSpectrumBinHz / 2;

// The pre-detector's reading of the pitch may be this far off, because a codec starts a tone
// roughly.
constexpr float kPitchScatterHz = 6;

// The band filter cannot tell where one sine ends and the next begins if they are closer than this.
constexpr float kOneBandHz = 1.5F * kSpectrumBinHz;

// What one segment asks of the analyser.
struct SearchNeeds {
  Samples shortest_burst = 0;
  Samples longest_dip = kUsualLongestDip;
  Samples first_measurement = kLongestMeasurement;
  bool beats = false;
  bool shares_a_sine = false;
};

// China's information tone is three short pips and a longer burst. The pips must be found, or that
// burst would look like a lone beep.
constexpr Range<float> kChineseSitHz = {441, 459};
constexpr SearchNeeds kChineseSitNeeds = {.shortest_burst = to_samples(88ms),
                                          .longest_dip = to_samples(80ms)};

void search_band(Range<float> hz, const SearchNeeds& needs, BurstSearch& search) {
  for (int bin = bin_of(hz.least - kPeakScatterHz); bin <= bin_of(hz.most + kPeakScatterHz);
       ++bin) {
    search.wanted_bins.set(bin);
    if (needs.beats) search.beating_bins.set(bin);
    if (needs.shares_a_sine) search.shared_sine_bins.set(bin);
    search.shortest_burst[bin] = std::min(search.shortest_burst[bin], needs.shortest_burst);
    search.longest_dip[bin] = std::min(search.longest_dip[bin], needs.longest_dip);
    search.first_measurement[bin] =
        std::min(search.first_measurement[bin], needs.first_measurement);
  }

  for (size_t step = search.step_of(hz.least - kPitchScatterHz);
       step <= search.step_of(hz.most + kPitchScatterHz); ++step)
    search.wanted_pitches.set(step);

  // Spectra must come often enough that one whole window, and the hop before that window, fit
  // inside the shortest burst.
  const Samples interval = (needs.shortest_burst - kToneWindow - kToneHop) / kToneHop * kToneHop;
  search.spectrum_interval = std::clamp(interval, kToneHop, search.spectrum_interval);
}

void search_for_sound(const Sound& sound, const SearchNeeds& needs, BurstSearch& search) {
  for (int index = 0; index < sound.count; ++index) search_band(sound.hz[index], needs, search);
  if (sound.beats())
    search_band({sound.hz[0].least, sound.hz[sound.count - 1].most}, needs, search);
}

// The longest dip to bridge within segment `index`. It is at most half of the time until the
// segment's sound comes again, so that a real pause is never taken for a dip.
Samples longest_dip_in(const Segments& segments, size_t index) {
  Samples time_off = 0;
  for (size_t next = index + 1; next < segments.size(); ++next) {
    if (segments[next].sound == segments[index].sound)
      return std::clamp(time_off / 2, kToneHop, kUsualLongestDip);
    time_off += std::max<Samples>(segments[next].length.least, 0);
  }

  // The sound comes again only if the whole pattern repeats.
  if (index + 1 == segments.size() || !segments[index + 1].is_pause()) return kUsualLongestDip;
  const Samples longest_pause = segments[index + 1].length.most;
  if (longest_pause < kNegligiblePause) return kDipBeforeZeroPause;
  return std::min(longest_pause / 2, kUsualLongestDip);
}

// Whether a sine of one segment is the same as a sine of the other, or too close to it to tell
// apart.
bool have_common_sine(const Segment& one, const Segment& other) {
  if (!one.sound || !other.sound) return false;
  for (const Range<float> hz : std::span(one.sound->hz).first(one.sound->count)) {
    for (const Range<float> other_hz : std::span(other.sound->hz).first(other.sound->count)) {
      if (hz.holds(other_hz.middle()) || std::abs(hz.middle() - other_hz.middle()) < kOneBandHz)
        return true;
    }
  }
  return false;
}

// Whether the segment has several sines, and shares one with the segment before or after it.
bool shares_a_sine(const Segments& segments, size_t index) {
  return segments[index].sound.value_or(Sound{}).count > 1 &&
         ((index > 0 && have_common_sine(segments[index], segments[index - 1])) ||
          (index + 1 < segments.size() && have_common_sine(segments[index], segments[index + 1])));
}

void search_for_pattern(const Segments& segments, BurstSearch& search) {
  for (size_t index = 0; index < segments.size(); ++index) {
    const Segment& segment = segments[index];
    if (!segment.sound) continue;
    SearchNeeds needs{.shortest_burst = segment.length.least,
                      .longest_dip = longest_dip_in(segments, index),
                      .beats = segment.sound->beats(),
                      .shares_a_sine = shares_a_sine(segments, index)};
    // The next burst cannot be found until this one is over, since they share a band.
    if (needs.shares_a_sine) needs.longest_dip = kToneHop;
    // A pattern that ends in a tone matches while that tone is still sounding. A sound that shares
    // a sine with a neighbouring segment must be measured before it turns into the next.
    if (index + 1 == segments.size() || needs.shares_a_sine)
      needs.first_measurement = std::min(segment.length.least, kLongestMeasurement);
    search_for_sound(*segment.sound, needs, search);
  }
}

}  // namespace

BurstSearch burst_search_for(const TonePlan& plan) {
  BurstSearch search;
  search.spectrum_interval = kLongestSpectrumInterval;
  search.longest_dip.fill(kUsualLongestDip);
  search.shortest_burst.fill(kLongestMeasurement);
  search.first_measurement.fill(kLongestMeasurement);

  for (const Pattern& pattern : plan.patterns) search_for_pattern(pattern.segments, search);
  if (plan.beep_id || plan.voicemail_id)
    search_band(kBeepHz, {.shortest_burst = kBeepLength.least}, search);
  if (plan.voicemail_id) search_band(kChineseSitHz, kChineseSitNeeds, search);
  if (plan.unknown_id) {
    search_band(kPatternHz,
                {.shortest_burst = kShortestUnknownBurst,
                 .longest_dip = kLongestDipInUnknownTone,
                 .beats = true},
                search);
  }
  search.reports_level_jumps = plan.voicemail_id.has_value();
  return search;
}

}  // namespace dtmf::tones
