#include "tones/bursts/burst_tracker.h"

#include <algorithm>

#include "tones/bursts/coarse_spectrum.h"

namespace dtmf::tones {
namespace {

// The time from one measurement of a burst to the next.
constexpr Samples kMeasurementInterval = to_samples(128ms);

// A burst that has been measured this often is known well enough, and is only timed from then on.
constexpr int kMostMeasurements = 8;

// A candidate is given up after this many measurements. The first alone may have been unlucky.
constexpr int kMeasurementsToGiveUp = 2;

// A burst that has been quiet for this long may be over, and is measured without waiting to see.
constexpr Samples kProbablyOver = to_samples(24ms);

// A tone's sines hold at least this share of all the power. Noise as loud as the tone leaves half.
constexpr float kLeastToneShare = 0.35F;

// The slowest modulation, 15 Hz, has one beat in 67 ms. This leaves room for the burst's edges.
constexpr Samples kLongestBeat = to_samples(100ms);

// A lost packet or a codec spreads part of one sine's power up to this far from it.
constexpr float kSmearHz = 60;

// A network's tone keeps its level, though a codec may start it up to 5 dB too loud.
constexpr float kLeastFadeRatio = 2.2F;  // of amplitudes: 7 dB

// A tone that has kept its level for this long is not a note, whatever a gain control does later.
constexpr Samples kFadeWatch = to_samples(3s);

// Before a clean burst, no peak is within 10 dB of it. During the burst, its own sines are most of
// the power of all the peaks.
constexpr float kCleanBackgroundRatio = 0.1F;
constexpr float kCleanShareOfPeaks = 0.75F;
constexpr float kSecondHarmonicToleranceHz = 8;

// A beep can have any pitch, so only its purity tells it from a sung or spoken vowel.
constexpr float kPureShareOfPeaks = 0.85F;
constexpr float kPureShareOfAll = 0.7F;    // leaves room for noise 4 dB below the beep
constexpr float kPureOthersRatio = 0.05F;  // of the other sines' power to the beep's: -13 dB

// A vowel can hold its pitch for a moment, so a short beep must be very steady and must start
// sharply. A longer one may be rougher, as it is after a lost packet.
constexpr Samples kLongerThanVowel = to_samples(250ms);
constexpr float kShortBeepSteadyShare = 0.8F;
constexpr float kLongBeepSteadyShare = 0.55F;

}  // namespace

void BurstTracker::start(const ToneAudio& audio, const Envelope& envelope) {
  *this = {};
  state_ = State::kCandidate;
  envelope_ = envelope;
  burst_.onset = envelope.onset();

  // If the onset was not seen, the audio before it would hold the tone itself.
  const Samples centre = round_down_to_hop(envelope.onset()) - kToneWindow / 2;
  if (envelope.was_switched_on() && centre - kToneWindow / 2 >= audio.now - kToneReach)
    background_ = coarse_spectrum(audio, centre);
}

BurstTracker::Change BurstTracker::advance(const ToneAudio& audio, const BurstSearch& search) {
  envelope_.advance(audio);
  return review(audio, search);
}

BurstTracker::Change BurstTracker::review(const ToneAudio& audio, const BurstSearch& search) {
  const bool was_tone = state_ == State::kTone;
  burst_.end = envelope_.end();
  burst_.is_over = envelope_.is_over();

  // A note that rings on is followed down until it is lost, without ever having ended.
  const bool has_died_away = envelope_.power() < audio.min_power / 16;
  const bool is_due = is_measurement_due(audio, search);
  if (has_died_away || (is_due && !was_tone && !is_steady_or_beating())) {
    state_ = State::kIdle;
    return was_tone ? Change::kWithdrawn : Change::kNone;
  }
  const bool may_be_over =
      burst_.is_over || (was_tone && audio.newest_centre() - burst_.end >= kProbablyOver);
  const bool was_fading = burst_.fades;
  if (burst_.length() < kFadeWatch) burst_.fades = envelope_.fade_ratio() > kLeastFadeRatio;
  if (!is_due && !may_be_over && (!was_tone || burst_.fades == was_fading))
    return was_tone ? Change::kTimes : Change::kNone;

  if (is_due) measure(audio);
  describe();
  const bool is_tone_now = is_tone();
  state_ = is_tone_now ? State::kTone : State::kCandidate;
  if (burst_.is_over ||
      (!is_tone_now && sine_finder_.measurements() >=
                           (envelope_.steady_share() > 0.9F ? 4 : kMeasurementsToGiveUp)))
    state_ = State::kIdle;
  if (is_tone_now) return Change::kMeasured;
  return was_tone ? Change::kWithdrawn : Change::kNone;
}

bool BurstTracker::is_measurement_due(const ToneAudio& audio, const BurstSearch& search) const {
  const int bin = bin_of(envelope_.hz());
  const Samples unmeasured = burst_.end - measured_until_;
  const Samples quiet = audio.newest_centre() - burst_.end;
  if (burst_.measured_length == kLongestMeasurement || sine_finder_.measurements() > 1 ||
      measured_until_ - burst_.onset >= kLongestMeasurement) {
    const bool is_known = sine_finder_.measurements() >= (burst_.sines.all().size() == 1 ? 1 : 2) &&
                          burst_.sines.power() > 0.95F * sine_finder_.peak_power() &&
                          state_ == State::kTone;
    return !is_known && sine_finder_.measurements() < kMostMeasurements &&
           unmeasured >= kMeasurementInterval;
  }
  if (burst_.length() >= kLongestMeasurement) return true;
  if (burst_.length() < search.shortest_burst[bin]) return false;
  if (sine_finder_.measurements() == 0 && burst_.length() >= search.first_measurement[bin])
    return true;
  return (burst_.is_over || quiet >= kProbablyOver) && unmeasured > 2 * kToneHop;
}

bool BurstTracker::is_steady_or_beating() const {
  const Samples length = burst_.length();
  const Samples least_beats = length < kLongestMeasurement
                                  ? length / to_samples(64ms)
                                  : std::max<Samples>(2, length / kLongestBeat);
  return envelope_.steady_share() >= 0.4F || envelope_.beats() >= least_beats;
}

void BurstTracker::measure(const ToneAudio& audio) {
  // A measurement of only the start of the burst is replaced by a longer one.
  if (measured_until_ - burst_.onset < kLongestMeasurement) sine_finder_ = {};
  const Samples start =
      std::max({burst_.onset, burst_.end - kLongestMeasurement, audio.now - kToneReach});
  measured_until_ = burst_.end;
  if (burst_.end - start < kToneHop) return;
  burst_.measured_length = std::max(burst_.measured_length, burst_.end - start);
  sine_finder_.measure(audio.history, start, burst_.end - start, envelope_.hz(), background_);
}

void BurstTracker::describe() {
  burst_.sines = sine_finder_.sines();
  if (envelope_.is_one_sine() && sine_finder_.measurements() <= 2) {
    for (Sine& sine : burst_.sines.all()) {
      const Sine& strongest = burst_.sines.strongest();
      if (sine.power < strongest.power / 2 && std::abs(sine.hz - strongest.hz) < kSmearHz &&
          std::abs(strongest.hz - envelope_.hz()) < 12)
        sine.doubt = Sine::Doubt::kDistortion;
    }
  }
  burst_.is_clean = is_clean();
  burst_.is_pure = is_pure();
}

bool BurstTracker::is_tone() const {
  const bool has_sine_in_band = std::ranges::any_of(burst_.sines.all(), [this](const Sine& sine) {
    return std::abs(sine.hz - envelope_.hz()) < kSpectrumBinHz;
  });
  const bool stands_out =
      envelope_.was_switched_on() || burst_.sines.power() >= sine_finder_.peak_power() * 0.8F;
  return has_sine_in_band && stands_out &&
         burst_.sines.power() >= sine_finder_.total_power() * kLeastToneShare &&
         is_steady_or_beating() && (!burst_.is_over || envelope_.was_switched_off());
}

bool BurstTracker::is_clean() const {
  const Sines& sines = burst_.sines;
  const bool has_second_harmonic = std::ranges::any_of(sines.all(), [&](const Sine& sine) {
    return std::abs(sine.hz - 2 * sines.strongest().hz) < kSecondHarmonicToleranceHz;
  });
  const float background_peak = *std::max_element(
      background_.power.begin() + bin_of(kLowestCountedHz), background_.power.end());
  return envelope_.was_switched_on() && background_peak < sines.power() * kCleanBackgroundRatio &&
         !has_second_harmonic && sines.power() >= sine_finder_.peak_power() * kCleanShareOfPeaks;
}

bool BurstTracker::is_pure() const {
  if (burst_.sines.empty()) return false;
  float others_power = 0;
  for (const Sine& sine : burst_.sines.all().subspan(1))
    others_power += sine.doubt == Sine::Doubt::kDistortion ? 0 : sine.power;
  const bool is_steady =
      burst_.length() >= kLongerThanVowel
          ? envelope_.steady_share() >= kLongBeepSteadyShare
          : envelope_.steady_share() >= kShortBeepSteadyShare && envelope_.was_switched_on();
  return is_steady && envelope_.was_switched_off() &&
         burst_.sines.power() >= sine_finder_.peak_power() * kPureShareOfPeaks &&
         burst_.sines.power() >= sine_finder_.total_power() * kPureShareOfAll &&
         others_power < burst_.sines.strongest().power * kPureOthersRatio;
}

}  // namespace dtmf::tones
