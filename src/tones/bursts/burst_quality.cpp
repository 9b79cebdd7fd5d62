#include "tones/bursts/burst_quality.h"

#include <algorithm>
#include <cmath>

#include "tones/bursts/coarse_spectrum.h"

namespace dtmf::tones {
namespace {

// The least Envelope::steady_share() for any tone, for a long burst of one sine, and for a clean
// burst of one sine. The first is low because speech in a tone's band can disturb over half of the
// tone's first windows.
constexpr float kToneSteadyShare = 0.4F;
constexpr float kOneSineInBandSteadyShare = 0.5F;
constexpr float kCleanSineSteadyShare = 0.6F;

// How strict the tests are depends on what else is sounding. A burst is one of these:
//   alone        its sines hold at least kAloneShareOfAll of all the power
//   accompanied  by speech or music: they hold under kAccompaniedShareOfPeaks of the peaks' power
//   noisy        neither, since noise adds to the power but makes no peaks
constexpr float kAloneShareOfAll = 0.9F;
constexpr float kAccompaniedShareOfPeaks = 0.85F;

// After a lost packet, a decoder makes a tone swell or sag for 200 ms but keeps its pitch. So a
// sine that is alone need not be steady, if this share of its windows have its pitch.
constexpr float kRoughSineOnPitchShare = 0.6F;

// A beating burst must show one beat per 64 ms up to two beats, or one per 100 ms if that is more.
// The slowest modulation in use, 15 Hz, has a beat about every 64 ms. Two beats tell it from a
// syllable, and the lower rate lets a long burst miss a third of its beats.
constexpr Samples kSlowestBeat = to_samples(64ms);
constexpr Samples kBeatsOfShortBurst = 2;
constexpr Samples kTimePerBeatOfLongBurst = to_samples(100ms);

// A tone's sines hold at least this share of all the power. Noise as loud as the tone leaves half.
constexpr float kToneShareOfAll = 0.35F;

// A sound with no sharp onset (it swelled, or its onset was missed) is a tone only if its sines
// hold this share of the power of all the spectral peaks.
constexpr float kUnswitchedShareOfPeaks = 0.85F;

// If such a sound is as steady as only a machine's tone is, a smaller share is enough. That lets a
// tone be found when it starts under a voice.
constexpr float kMachineSteadyShare = 0.85F;
constexpr float kMachineShareOfPeaks = 0.65F;

// A burst whose amplitude falls by more than these ratios is fading like a note. A network's tone
// keeps its level, but a codec may start it too loud. The limit is widest for a burst that is
// alone, because music hardly ever is, and narrowest for one that is accompanied. Sines that beat
// get a wide limit too, because their level is known only roughly.
constexpr float kAloneFadeRatio = 3.2F;        // 10 dB
constexpr float kNoisyFadeRatio = 2.2F;        // 7 dB
constexpr float kAccompaniedFadeRatio = 1.5F;  // 3.5 dB
constexpr float kBeatingFadeRatio = 4;         // 12 dB

// A burst wavers if less than this share of its windows are steady, or on pitch if the burst is
// alone. Vibrato disturbs every window. A lost packet disturbs most of a short burst too, so unless
// the burst is accompanied it must be this long before it can be said to waver.
constexpr float kUnwaveringShare = 0.75F;
constexpr Samples kLongEnoughToWaver = to_samples(600ms);

// A lost packet or a codec spreads part of one sine's power up to this far from it. Such a smear is
// at least 3 dB weaker than the sine.
constexpr float kWideSmearHz = 60;
constexpr float kNarrowSmearHz = 14;  // after several measurements, only a smear this close remains
constexpr float kStrongestSmearRatio = 0.5F;

// Before a clean burst, no peak is within 10 dB of it. During the burst, its own sines are most of
// the power of all the peaks.
constexpr float kCleanBackgroundRatio = 0.1F;
constexpr float kCleanShareOfPeaks = 0.75F;
constexpr float kSecondHarmonicToleranceHz = 8;

// A beep can have any pitch, so only its purity tells it from a sung or spoken vowel.
constexpr float kPureShareOfPeaks = 0.85F;
constexpr float kPureShareOfAll = 0.7F;    // leaves room for noise 4 dB below the beep
constexpr float kPureOthersRatio = 0.05F;  // of the other sines' power to the beep's: -13 dB

// A beep that is shorter than kLongerThanVowel must be very steady and must start sharply. A longer
// one may be rougher, as it is after a lost packet.
constexpr float kShortBeepSteadyShare = 0.75F;
constexpr float kLongBeepSteadyShare = 0.55F;

// If the envelope shows that the band holds one sine, marks the weaker peaks within `reach_hz` of
// that sine as distortion.
void doubt_smear(const Envelope& envelope, float reach_hz, Sines& sines) {
  const Sine strongest = sines.strongest();
  if (!envelope.is_one_sine() || !envelope.has_pitch(strongest.hz)) return;
  for (Sine& sine : sines.all()) {
    if (sine.power < strongest.power * kStrongestSmearRatio &&
        std::abs(sine.hz - strongest.hz) < reach_hz)
      sine.doubt = Sine::Doubt::kDistortion;
  }
}

std::ptrdiff_t count_sines_in_band(const Sines& sines, const Envelope& envelope) {
  return std::ranges::count_if(sines.all(), [&](const Sine& sine) {
    return std::abs(sine.hz - envelope.band_centre_hz()) < kSineSpreadHz;
  });
}

bool is_alone(const Sines& sines, const SineFinder& finder) {
  return sines.lasting_power() >= finder.total_power() * kAloneShareOfAll;
}

bool is_accompanied(const Sines& sines, const SineFinder& finder) {
  return sines.lasting_power() < finder.peak_power() * kAccompaniedShareOfPeaks;
}

bool keeps_its_pitch(const Envelope& envelope) {
  return envelope.on_pitch_share() >= kRoughSineOnPitchShare;
}

bool has_second_harmonic(const Sines& sines) {
  return std::ranges::any_of(sines.all(), [&](const Sine& sine) {
    return std::abs(sine.hz - 2 * sines.strongest().hz) < kSecondHarmonicToleranceHz;
  });
}

bool starts_out_of_quiet(const Sines& sines, const Envelope& envelope, const Spectrum& background) {
  const float strongest = *std::max_element(background.power.begin() + bin_of(kLowestCountedHz),
                                            background.power.end());
  return envelope.was_switched_on() && strongest < sines.power() * kCleanBackgroundRatio;
}

bool has_dominant_sine(const Sines& sines) {
  if (sines.empty()) return false;
  float others_power = 0;
  for (const Sine& sine : sines.all().subspan(1)) {
    if (sine.doubt != Sine::Doubt::kDistortion) others_power += sine.power;
  }
  return others_power < sines.strongest().power * kPureOthersRatio;
}

bool is_as_steady_as_beep(const Sines& sines, const Envelope& envelope, const SineFinder& finder) {
  if (envelope.length() < kLongerThanVowel)
    return envelope.steady_share() >= kShortBeepSteadyShare && envelope.was_switched_on();
  return envelope.steady_share() >= kLongBeepSteadyShare ||
         (is_alone(sines, finder) && envelope.was_switched_on() && keeps_its_pitch(envelope));
}

// Whether the spectrum and the envelope agree. If the spectrum shows one sine in the band, the
// envelope must be steady, because one sine cannot beat. A short burst is excused, because its
// spectrum may show several close sines as one.
bool sines_explain_envelope(const Burst& burst, const Envelope& envelope,
                            const SineFinder& finder) {
  const auto sines_in_band = count_sines_in_band(burst.sines, envelope);
  if (sines_in_band == 1 && burst.length() >= kLongestMeasurement)
    return envelope.steady_share() >= kOneSineInBandSteadyShare ||
           (is_alone(burst.sines, finder) && keeps_its_pitch(envelope));
  return sines_in_band > 0 && is_steady_or_beating(envelope);
}

}  // namespace

bool is_steady_or_beating(const Envelope& envelope) {
  const Samples least_beats =
      std::max(std::min(envelope.length() / kSlowestBeat, kBeatsOfShortBurst),
               envelope.length() / kTimePerBeatOfLongBurst);
  return envelope.steady_share() >= kToneSteadyShare || envelope.beats() >= least_beats ||
         keeps_its_pitch(envelope);
}

bool fades_or_wavers(const Sines& sines, const Envelope& envelope, const SineFinder& finder) {
  if (sines.empty()) return false;
  // A chord that fades and is struck again is still music. A single sine is judged by its present
  // level instead, because its limits are so narrow that a lost packet can exceed them.
  if (count_sines_in_band(sines, envelope) != 1)
    return envelope.deepest_fade_ratio() > kBeatingFadeRatio;

  const float fade_ratio = envelope.fade_ratio();
  const bool is_long = envelope.length() >= kLongEnoughToWaver;
  if (is_alone(sines, finder))
    return fade_ratio > kAloneFadeRatio ||
           (is_long && envelope.on_pitch_share() < kUnwaveringShare);
  const bool wavers = envelope.steady_share() < kUnwaveringShare;
  if (is_accompanied(sines, finder)) return fade_ratio > kAccompaniedFadeRatio || wavers;
  return fade_ratio > kNoisyFadeRatio || (is_long && wavers);
}

void describe_burst(const Envelope& envelope, const SineFinder& finder, const Spectrum& background,
                    Burst& burst) {
  burst.sines = finder.sines();
  doubt_smear(envelope, finder.can_outvote_accidents() ? kNarrowSmearHz : kWideSmearHz,
              burst.sines);

  const Sines& sines = burst.sines;
  const float share_of_peaks = sines.lasting_power() / (finder.peak_power() + kTinyPower);
  const bool is_unsteady =
      count_sines_in_band(sines, envelope) == 1 && envelope.steady_share() < kCleanSineSteadyShare;
  burst.is_clean = !is_unsteady && share_of_peaks >= kCleanShareOfPeaks &&
                   !has_second_harmonic(sines) && starts_out_of_quiet(sines, envelope, background);
  burst.is_pure = share_of_peaks >= kPureShareOfPeaks &&
                  sines.power() >= finder.total_power() * kPureShareOfAll &&
                  has_dominant_sine(sines) && is_as_steady_as_beep(sines, envelope, finder);
}

bool is_tone(const Burst& burst, const Envelope& envelope, const SineFinder& finder) {
  const float least_share = envelope.steady_share() >= kMachineSteadyShare
                                ? kMachineShareOfPeaks
                                : kUnswitchedShareOfPeaks;
  const bool starts_like_tone = envelope.was_switched_on() ||
                                burst.sines.lasting_power() >= finder.peak_power() * least_share;
  const bool ends_like_tone = !burst.is_over || burst.is_switched_off;
  return starts_like_tone && ends_like_tone && sines_explain_envelope(burst, envelope, finder) &&
         burst.sines.power() >= finder.total_power() * kToneShareOfAll;
}

}  // namespace dtmf::tones
