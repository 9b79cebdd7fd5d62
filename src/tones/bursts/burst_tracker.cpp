#include "tones/bursts/burst_tracker.h"

#include <algorithm>
#include <utility>

#include "tones/bursts/burst_quality.h"
#include "tones/bursts/coarse_spectrum.h"

namespace dtmf::tones {
namespace {

// The time from one measurement of a burst to the next.
constexpr Samples kMeasurementInterval = to_samples(128ms);

// Measuring stops after kMostMeasurements. It stops sooner for a confirmed tone that has had its
// minimum number, if its sines hold this share of the peaks' power. The burst is then only timed.
constexpr int kMostMeasurements = 6;
constexpr float kUndisputedShareOfPeaks = 0.95F;

// Nearly every network tone has one or two sines. Any more are probably some other sound.
constexpr int kUsualMostSines = 2;

// A candidate is given up after this many measurements without a tone. One that is very steady gets
// longer, because it may be a tone under a loud word.
constexpr int kMeasurementsToGiveUp = 2;
constexpr int kMeasurementsToGiveUpIfSteady = 4;
constexpr float kVerySteadyShare = 0.9F;

// A burst that has been quiet for this long may be over, and is measured without waiting to see.
constexpr Samples kProbablyOver = to_samples(24ms);

// A burst that has stopped is measured again only if it has grown by more than this since its last
// measurement. Less new audio would hardly change the result.
constexpr Samples kGrowthWorthMeasuring = 2 * kToneHop;

// A tone that has kept its level for this long is not a note, whatever a gain control does later.
constexpr Samples kLongestNote = to_samples(3s);

// A note that rings on has no end. It is dropped when it is 12 dB below `min-level`.
constexpr float kDiedAwayRatio = 1.F / 16;

}  // namespace

BurstTracker::Change BurstTracker::start(const ToneAudio& audio, const BurstSearch& search,
                                         const Envelope& envelope) {
  *this = {};
  state_ = State::kCandidate;
  envelope_ = envelope;
  burst_.onset = envelope.onset();

  // The background is the spectrum just before the onset. It is left empty if the onset was not
  // seen or a sine continues across it, because that audio would then hold part of the tone.
  const Samples centre = round_down_to_hop(envelope.onset()) - kToneWindow / 2;
  if (envelope.was_switched_on() && centre - kToneWindow / 2 >= audio.now - kToneReach &&
      !search.shared_sine_bins[bin_of(envelope.hz())])
    background_ = coarse_spectrum(audio, centre);
  return review(audio, search);
}

BurstTracker::Change BurstTracker::advance(const ToneAudio& audio, const BurstSearch& search) {
  envelope_.advance(audio);
  if (partner_) {
    partner_->advance(audio);
    if (partner_->is_over()) envelope_.end_with(*partner_);
  }
  return review(audio, search);
}

BurstTracker::Change BurstTracker::review(const ToneAudio& audio, const BurstSearch& search) {
  const bool has_news = take_envelope_news();
  if (envelope_.power() < audio.min_power * kDiedAwayRatio) return give_up();

  if (has_full_measurement() ? is_further_measurement_due()
                             : is_first_measurement_due(audio, search)) {
    if (state_ == State::kCandidate && !is_steady_or_beating(envelope_)) return give_up();
    measure(audio);
    if (!partner_ && search.shared_sine_bins[bin_of(envelope_.hz())]) find_partner(audio, search);
    return judge();
  }
  if (has_news && finder_.measurements() > 0) return judge();
  if (burst_.is_over) return give_up();  // it was too short to measure
  return state_ == State::kTone ? Change::kTimes : Change::kNone;
}

// Copies the envelope's findings into the burst. Returns whether more than its end has changed.
bool BurstTracker::take_envelope_news() {
  const bool was_like_note = burst_.is_like_note;
  const bool was_switched_off = std::exchange(burst_.is_switched_off, envelope_.was_switched_off());
  burst_.end = envelope_.end();
  burst_.is_over = envelope_.is_over();
  if (burst_.length() < kLongestNote)
    burst_.is_like_note = fades_or_wavers(burst_.sines, envelope_, finder_);
  return burst_.is_over || burst_.is_like_note != was_like_note ||
         burst_.is_switched_off != was_switched_off;
}

BurstTracker::Change BurstTracker::judge() {
  describe_burst(envelope_, finder_, background_, burst_);
  if (is_tone(burst_, envelope_, finder_)) {
    state_ = burst_.is_over ? State::kIdle : State::kTone;
    return Change::kMeasured;
  }
  const int chances = envelope_.steady_share() > kVerySteadyShare ? kMeasurementsToGiveUpIfSteady
                                                                  : kMeasurementsToGiveUp;
  if (burst_.is_over || finder_.measurements() >= chances) return give_up();
  return std::exchange(state_, State::kCandidate) == State::kTone ? Change::kWithdrawn
                                                                  : Change::kNone;
}

BurstTracker::Change BurstTracker::give_up() {
  return std::exchange(state_, State::kIdle) == State::kTone ? Change::kWithdrawn : Change::kNone;
}

bool BurstTracker::has_full_measurement() const {
  return measured_until_ - burst_.onset >= kLongestMeasurement;
}

// A burst is first measured when it fills a whole measurement. It is measured earlier if it stops
// short of that, or if a pattern could already match.
bool BurstTracker::is_first_measurement_due(const ToneAudio& audio,
                                            const BurstSearch& search) const {
  const int bin = bin_of(envelope_.hz());
  const Samples length = burst_.length();
  if (length >= kLongestMeasurement) return true;
  if (length < search.shortest_burst[bin]) return false;
  if (finder_.measurements() == 0 && length >= search.first_measurement[bin]) return true;
  const bool has_stopped = burst_.is_over || audio.newest_centre() - burst_.end >= kProbablyOver;
  return has_stopped && burst_.end - measured_until_ > kGrowthWorthMeasuring;
}

bool BurstTracker::is_further_measurement_due() const {
  if (burst_.end - measured_until_ < kMeasurementInterval ||
      finder_.measurements() >= kMostMeasurements)
    return false;
  // A note among other notes can be neither a network's tone nor a beep, so its sines do not
  // matter.
  if (state_ == State::kTone && burst_.is_like_note && !burst_.is_pure) return false;
  // Extra sines may be passing sounds. A burst of one sine needs one measurement, a burst of two
  // needs two, and a burst of more gets all kMostMeasurements.
  const auto sine_count = static_cast<int>(burst_.sines.all().size());
  const int least_measurements = sine_count <= kUsualMostSines ? sine_count : kMostMeasurements;
  return state_ == State::kCandidate || finder_.measurements() < least_measurements ||
         burst_.sines.lasting_power() < finder_.peak_power() * kUndisputedShareOfPeaks;
}

void BurstTracker::measure(const ToneAudio& audio) {
  // A measurement of only the start of the burst is replaced by a longer one.
  if (!has_full_measurement()) finder_ = {};
  const Samples start =
      std::max({burst_.onset, burst_.end - kLongestMeasurement, audio.now - kToneReach});
  const Samples length = burst_.end - start;
  measured_until_ = burst_.end;
  if (length < kToneHop) return;
  burst_.measured_length = std::max(burst_.measured_length, length);
  finder_.measure(audio, start, length, envelope_.hz(), background_);
}

// The tracked sine may continue into the next segment, so a second sine is followed to show where
// the burst ends.
void BurstTracker::find_partner(const ToneAudio& audio, const BurstSearch& search) {
  const Sines sines = finder_.sines();
  for (const Sine& sine : sines.all()) {
    if (sine.is_doubtful() || std::abs(sine.hz - envelope_.hz()) < kSineSpreadHz) continue;
    partner_.emplace(audio, ToneCandidate{sine.hz, std::sqrt(sine.power)}, burst_.onset,
                     search.longest_dip[bin_of(envelope_.hz())]);
    return;
  }
}

}  // namespace dtmf::tones
