#include "tones/sound_tracker.h"

#include <algorithm>
#include <span>
#include <utility>

#include "keys/features/burst.h"

namespace dtmf {
namespace {

// Shares of all the sound. A tone is followed if it has half of the least for a moment.
constexpr float kLeastShare = 0.4F;
constexpr float kPureShare = 0.85F;
constexpr float kMistunedShare = 0.7F;  // of a pure tone, in a filter 15 Hz off

// In real networks one sine of a pair is up to 14 dB weaker. This is 16 dB, in power.
constexpr float kMostTwist = 40;

// A voice glides and a note decays. A machine keeps within these of its mean, or so nearly.
constexpr float kSteadyLevelRatio = 1.2F;
constexpr float kSteadyHz = 3;

// Other sound that comes with a tone is at least 10 dB weaker.
constexpr float kOverOthersRatio = 10;

float frequency_hz_of(Phasor later, Phasor earlier, float near_hz) {
  constexpr float kRadiansPerHz = static_cast<float>(kTwoPi) * kToneHop / kAnalysisRateHz;
  const float turns = near_hz * kToneHop / kAnalysisRateHz;
  const Phasor expected =
      earlier * Phasor::near_unit(static_cast<float>(kTwoPi) * (turns - std::round(turns)));
  return near_hz + (later * expected.conjugate()).radians() / kRadiansPerHz;
}

bool is_same_level(float one, float other, float slack) {
  const float ratio = 1 + (kSteadyLevelRatio - 1) * slack;
  return one < other * ratio && other < one * ratio;
}

Samples crossing(Samples centre, float presence_there, float presence_next) {
  const float fraction = (kHalfPresent - presence_there) / (presence_next - presence_there);
  return centre + static_cast<Samples>(fraction * kToneHop);
}

}  // namespace

SoundTracker::Reading SoundTracker::read(const History& history, Samples centre) const {
  const Samples window = sound_->window();
  Reading reading;
  for (int index = 0; index < sound_->count; ++index) {
    const auto [tone, total_power] = sines_[index].filter.run(history, centre - window / 2, window);
    reading.sines[index] = tone;
    reading.tone_power += tone.power();
    reading.total_power = total_power + kTinyPower;
    reading.presence = std::min(reading.presence,
                                std::sqrt(tone.power()) / (sines_[index].amplitude + kTinyPower));
  }
  return reading;
}

void SoundTracker::wake_if_shown(const Audio& audio, const Spectrum& spectrum, float total_power,
                                 float min_power) {
  std::array<float, 2> powers{};
  for (int index = 0; index < sound_->count; ++index) {
    const Range<float> hz = sound_->hz[index];
    const float* peak =
        std::max_element(&spectrum.power[bin_of(hz.least)], &spectrum.power[bin_of(hz.most)] + 1);
    powers[index] = *peak;
    sines_[index].hz = hz.most - hz.least < kSpectrumBinHz
                           ? (hz.least + hz.most) / 2
                           : bin_centre_hz(static_cast<int>(peak - spectrum.power.data()));
  }
  // A sine's peak bin holds over half of its power.
  const auto [weaker, stronger] = std::minmax(powers[0], powers[sound_->count - 1]);
  if (2 * (powers[0] + powers[1]) < total_power * kLeastShare / 2 || 2 * weaker < min_power ||
      2 * weaker * kMostTwist < stronger || !tune(audio))
    return;
  find_onset(audio);
  Spectrum others = spectrum;
  for (int index = 0; index < sound_->count; ++index) {
    const float hz = sines_[index].hz;
    std::fill(&others.power[bin_of(hz - 2 * kSpectrumBinHz)],
              &others.power[bin_of(hz + 2 * kSpectrumBinHz)] + 1, 0.F);
  }
  // Noise has no peak that could have come with it.
  if (std::ranges::max(others.power) * kOverOthersRatio < stronger) power_before_ = INFINITY;
  is_awake_ = true;
  advance(audio, min_power);
}

// Returns whether the last three windows hold the sound, steadily.
bool SoundTracker::tune(const Audio& audio) {
  // Three windows say little, so take() is the judge of steadiness.
  constexpr float kTuningSlack = 2;
  const Samples window = sound_->window();
  for (int index = 0; index < sound_->count; ++index) {
    Sine& sine = sines_[index];
    const auto output = [&](int age) {
      return sine.filter.run(audio.history, window_end(audio.newest) - window - age * kToneHop,
                             window);
    };
    sine.filter = TunedFilter(sine.hz);
    const auto [newest, total_power] = output(0);
    if (newest.power() * (sound_->count == 1 ? 2 : kMostTwist) < total_power * kLeastShare / 2)
      return false;
    const Phasor middle = output(1).tone;
    const float hz = frequency_hz_of(newest, middle, sine.hz);
    if (hz < sound_->hz[index].least - kSteadyHz || hz > sound_->hz[index].most + kSteadyHz)
      return false;
    const Phasor oldest = output(2).tone;
    const float earlier_hz = frequency_hz_of(middle, oldest, hz);
    if (std::abs(hz - earlier_hz) > 2 * kSteadyHz * kTuningSlack ||
        !is_same_level(std::sqrt(newest.power()), std::sqrt(oldest.power()), kTuningSlack))
      return false;
    sine.hz = (hz + earlier_hz) / 2;
    sine.filter = TunedFilter(sine.hz);
    sine.amplitude = std::sqrt(output(1).tone.power());
  }
  return true;
}

void SoundTracker::find_onset(const Audio& audio) {
  const Samples half = sound_->window() / 2;
  const Samples now = window_end(audio.newest);
  const Samples oldest = now - ToneTrack::kReach + half;
  Samples first = now - half - kToneHop;
  for (Samples centre = first - kToneHop; centre - kToneHop >= std::max(oldest, end_) &&
                                          first - centre <= sound_->longest_dip + kToneHop;
       centre -= kToneHop) {
    if (read(audio.history, centre).presence >= kHalfPresent) first = centre;
  }
  const Reading before = read(audio.history, first - kToneHop);
  for (int index = 0; index < sound_->count; ++index) sines_[index].last = before.sines[index];
  const float presence = read(audio.history, first).presence;
  const bool is_edge = before.presence < kHalfPresent && presence >= kHalfPresent;
  onset_ = std::max(is_edge ? crossing(first - kToneHop, before.presence, presence) : first, end_);
  end_ = next_centre_ = first;
  steady_until_ = now - half;
  const Samples clear = first - half - kToneHop;
  const Reading outside =
      clear >= oldest ? read(audio.history, clear) : Reading{.sines = {}, .presence = 0};
  power_before_ = outside.total_power;
  presence_before_ = outside.presence;
  least_other_power_ = INFINITY;
  last_presence_ = mean_share_ = 0;
  steady_hops_ = 0;
}

void SoundTracker::advance(const Audio& audio, float min_power) {
  const Samples newest_centre = window_end(audio.newest) - sound_->window() / 2;
  for (; next_centre_ <= newest_centre; next_centre_ += kToneHop)
    take(read(audio.history, next_centre_), next_centre_);
  retune(audio.history, newest_centre);
  const Samples dip = newest_centre - end_ - audio.timeline.lost_within(end_, newest_centre);
  // Other sound may fill the filters after the tone has gone.
  const bool is_lost = newest_centre - steady_until_ > ToneTrack::kReach;
  if (is_lost) end_ = std::max(std::min(end_, steady_until_ + sound_->window() / 2), onset_);
  const bool is_over = is_lost || dip > sound_->longest_dip;
  // A machine switches its tone on and off, where a note swells and rings on.
  const bool is_switched =
      std::max(mean_share_ > kPureShare ? 0 : presence_before_,
               is_over && !is_lost ? presence_after_ : 0) < kHalfPresent / kSameLevelRatio;
  list(is_switched && is_tone(min_power));
  if (is_over) is_awake_ = is_listed_ = false;
}

// A codec may start a tone too loud and off its pitch, and the first tuning can fall there.
void SoundTracker::retune(const History& history, Samples centre) {
  const Samples window = sound_->window();
  for (Sine& sine : std::span(sines_).first(sound_->count)) {
    if (std::abs(sine.hz - sine.filter.frequency_hz()) < kSteadyHz) continue;
    sine.filter = TunedFilter(sine.hz);
    sine.last = sine.filter.run(history, centre - window / 2, window).tone;
  }
}

void SoundTracker::take(const Reading& reading, Samples centre) {
  if (reading.presence >= kHalfPresent) {
    end_ = centre;
  } else if (last_presence_ >= kHalfPresent) {
    end_ = crossing(centre - kToneHop, last_presence_, reading.presence);
  }
  last_presence_ = reading.presence;
  presence_after_ =
      reading.presence >= kHalfPresent ? 1 : std::min(presence_after_, reading.presence);

  // The first moments count most in the means, so that a slow decay shows against them.
  const float weight = 1 / static_cast<float>(std::min<int64_t>(steady_hops_, 200) + 2);
  // A codec makes a tone rough. That is allowed for where no other sound can be taken for it.
  const bool is_pure = reading.tone_power > reading.total_power * kPureShare;
  const float slack = is_pure ? 4 : 1;
  bool is_steady = true;
  for (int index = 0; index < sound_->count; ++index) {
    Sine& sine = sines_[index];
    const Phasor output = reading.sines[index];
    const float amplitude = std::sqrt(output.power());
    const float hz = frequency_hz_of(output, std::exchange(sine.last, output), sine.hz);
    is_steady &= is_same_level(amplitude, sine.amplitude, slack) &&
                 std::abs(hz - sine.hz) < kSteadyHz * slack;
    // Amid other sound, a reading far from the means is that sound's.
    const bool is_far = reading.presence < 1 / kSameLevelRatio ||
                        amplitude > sine.amplitude * kSameLevelRatio ||
                        std::abs(hz - sine.hz) > 3 * kSteadyHz;
    if (is_far && reading.tone_power < reading.total_power * kMistunedShare) continue;
    sine.amplitude += (amplitude - sine.amplitude) * weight;
    sine.hz += (hz - sine.hz) * weight;
  }
  if (!is_steady) return;
  steady_until_ = std::max(steady_until_, centre);
  ++steady_hops_;
  mean_share_ += (reading.tone_power / reading.total_power - mean_share_) /
                 static_cast<float>(std::min<int64_t>(steady_hops_, 200));
  least_other_power_ = std::min(least_other_power_, reading.total_power - reading.tone_power);
}

bool SoundTracker::is_tone(float min_power) const {
  float power = 0;
  for (int index = 0; index < sound_->count; ++index) {
    const Sine& sine = sines_[index];
    if (!sound_->hz[index].holds(sine.hz) || sine.amplitude * sine.amplitude <= min_power)
      return false;
    power += sine.amplitude * sine.amplitude;
  }
  const auto [weaker, stronger] =
      std::minmax(sines_[0].amplitude, sines_[sound_->count - 1].amplitude);
  // What may have any pitch has only its purity to tell it from a voice.
  const bool has_any_pitch = sound_->hz[0].most > sound_->hz[0].least * 1.5F;
  const float steady_share =
      static_cast<float>(steady_hops_ * kToneHop) /
      static_cast<float>(std::max(end_ - onset_ - sound_->window() / 2, kToneHop));
  // A key's other tone and a note's overtones come with it, and stay for as long.
  const bool came_alone =
      least_other_power_ < power / kOverOthersRatio + power_before_ * kSteadyLevelRatio;
  return came_alone && weaker * weaker * kMostTwist > stronger * stronger &&
         steady_share > (has_any_pitch ? kPureShare : 0.55F) &&
         mean_share_ > (has_any_pitch ? kPureShare : kLeastShare);
}

void SoundTracker::list(bool is_tone_now) {
  if (is_tone_now && !is_listed_) std::shift_right(bursts_.begin(), bursts_.end(), 1);
  if (!is_tone_now && is_listed_) *std::shift_left(bursts_.begin(), bursts_.end(), 1) = {};
  is_listed_ = is_tone_now;
  const Sine& lower = sines_[0];
  if (is_listed_)
    bursts_[0] = {onset_, end_, lower.hz, power_to_dbm0(lower.amplitude * lower.amplitude)};
}

}  // namespace dtmf
