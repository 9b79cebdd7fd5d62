// What every stage of the burst analyser is given: the audio, and what to look for in it.
#pragma once

#include <algorithm>
#include <array>
#include <bitset>

#include "common/filters/goertzel_bank.h"
#include "common/filters/kernels.h"
#include "common/history.h"
#include "common/input/channel_input.h"
#include "common/timeline.h"

namespace dtmf::tones {

// The tone detector's step in time.
constexpr Samples kToneHop = to_samples(8ms);

constexpr Samples round_down_to_hop(Samples position) {
  static_assert((kToneHop & (kToneHop - 1)) == 0);
  return position & -kToneHop;  // unlike a division, this rounds down below zero too
}

// The length of the Hann window of the coarse spectrum, and of the filter that times a burst.
constexpr Samples kToneWindow = kLongSpectrumLength;

// How far before `now` the history is sure to be intact, however the audio was cut into buffers.
constexpr Samples kToneReach = to_samples(200ms);
static_assert(kToneReach + ChannelInput::kMostAppended + 1 <= History::kCapacity);

// The most audio that one fine spectrum covers. It is enough to resolve sines that are 15 Hz apart,
// as the sidebands of the slowest modulation in use are.
constexpr Samples kLongestMeasurement = to_samples(176ms);

// A burst is reported at most this long after its onset.
constexpr Samples kBurstReportDelay = kLongestMeasurement + kToneWindow / 2 + kToneHop;
static_assert(kBurstReportDelay <= kToneReach);

// An echo comes back within this time, even over a satellite.
constexpr Samples kLongestToneEcho = to_samples(600ms);

// One channel's audio up to `now`, which is a multiple of kToneHop.
struct ToneAudio {
  const History& history;
  const Kernels& kernels;
  const Timeline& timeline;
  Samples now;

  // The `min-level` setting, as a power. A sine that is no stronger does not count as a tone.
  float min_power;

  // The centre of the newest whole window.
  [[nodiscard]] Samples newest_centre() const { return now - kToneWindow / 2; }
};

// How closely the analyser must look to find every burst of a plan's patterns. The arrays have one
// entry for each bin of the coarse spectrum.
struct BurstSearch {
  // The frequencies at which a burst could be part of a pattern.
  std::bitset<kSpectrumBins> wanted_bins;

  // The same frequencies on a finer grid, for a candidate whose pitch has been measured. Most notes
  // of music that fall in a wanted bin are turned away here, before they cost a fine spectrum.
  static constexpr int kPitchStepHz = 4;
  std::bitset<kAnalysisRateHz / 2 / kPitchStepHz> wanted_pitches;

  [[nodiscard]] size_t step_of(float hz) const {
    return std::min(static_cast<size_t>(std::max(hz, 0.F)) / kPitchStepHz,
                    wanted_pitches.size() - 1);
  }
  [[nodiscard]] bool wants_pitch(float hz) const { return wanted_pitches[step_of(hz)]; }

  // Those of the wanted bins in which a pattern has a modulated tone, or sines so close that they
  // beat.
  std::bitset<kSpectrumBins> beating_bins;

  // A dip up to this long is a lost packet or a modem's phase reversal. A longer one ends a burst.
  std::array<Samples, kSpectrumBins> longest_dip{};

  // The shortest burst that could be part of a pattern.
  std::array<Samples, kSpectrumBins> shortest_burst{};

  // The length at which a burst's sines are first measured, if the burst has not ended by then.
  std::array<Samples, kSpectrumBins> first_measurement{};

  // The bins in which a sine continues from one segment of a pattern into the next, as 697 Hz does
  // in "697+1209/100,697+1336/100". The continuing sine shows no edge, so in these bins a second
  // sine is timed too, and the burst ends as soon as either stops.
  std::bitset<kSpectrumBins> shared_sine_bins;

  // Whether to call BurstListener::on_level_jump(). The jumps are a sign of speech, which only
  // `voicemail` needs to know about.
  bool reports_level_jumps = false;

  // The time between two coarse spectra. It is a multiple of kToneHop.
  Samples spectrum_interval = kToneHop;
};

}  // namespace dtmf::tones
