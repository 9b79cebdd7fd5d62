// Every tuned threshold, with its reason. docs/detection.md says how they fit together.
#pragma once

#include "base/units.h"

namespace dtmf::threshold {

// ---- The gate. It only saves time, so it passes nearly all that the later stages would accept.
// Ratios are of power unless a comment says amplitude.

// Steady means that level and phase advance held through three looks. This passes a key in equally
// loud noise.
constexpr float kGateMinSteadiness = 0.82F;
// Crystal-driven keypads are within 0.75 % of nominal. Further out than this, a tone must be very
// steady and have risen by 20 dB, or the pair must dominate the window.
constexpr float kGateOffsetPercent = 0.9F;
constexpr float kGateMinSteadinessOffNominal = 0.99F;
constexpr float kGateMinRiseOffNominal = 100;
// A tone shows in the next filter 8 dB down. This share of its group's strongest keeps that out.
constexpr float kGateMinShareOfStrongest = 0.5F;
// A dominating pair's share of the window's new power, before allowing for frequency error.
constexpr float kGateMinShare = 0.85F;
// Such a pair must keep this much of its power from one look to the next...
constexpr float kGateMinLevelHeld = 0.7F;
// ...unless keys may be too short to span two looks.
constexpr auto kGateTwoLookDuration = 30ms;
// Both tones must have risen by 9 dB within the last eight looks. This is what keeps held notes
// from being examined again and again.
constexpr float kGateMinRise = 8;
constexpr int kGateFloorLooks = 8;
// Just after a key another is likely, and looking harder for that long costs little.
constexpr auto kGateEagerAfterKey = 400ms;
constexpr float kGateEagerMinSteadiness = 0.65F;
constexpr float kGateEagerMinLevelHeld = 0.4F;
// A key that follows another with no pause may share a tone with it, which then does not rise.
constexpr auto kGateNoRiseAfterKey = 48ms;
// A pair stands alone if it has that share of all the power, new or old, and is this steady.
constexpr float kGateLoneMinSteadiness = 0.95F;
// The gate's levels come from single windows, which may hang over a tone's edge.
constexpr float kGateSlackDb = 1.5F;

// ---- Finding a burst.

// Amplitudes within 3 dB belong to the same tone.
constexpr float kSameLevelRatio = 1.4F;
// One tone may dip for 20 ms if the other keeps this much of its amplitude.
constexpr int kLongestDipWindows = 5;
constexpr float kCarriesOnRatio = 0.6F;
// Both tones starting at this much more amplitude is a keypad's overshoot.
constexpr float kOvershootRatio = 1.2F;
// A stretch before or after a break is part of the key only if it fills 12 ms. Clicks are shorter.
constexpr int kMinBridgedWindows = 3;

// ---- The surroundings.

// Sound is not new if it is within 3 dB of what was there, or 6 dB of the mean of the noise.
constexpr float kBackgroundGrowth = 2;
constexpr float kNoisePeakRatio = 4;
// A gliding voice measures this far from an exact ratio.
constexpr float kHarmonicMismatchPercent = 1.2F;
// Peaks 35 dB under the weaker tone are a codec's or a converter's.
constexpr float kFaintestHarmonicRatio = 3e-4F;

// ---- Tests that no other evidence outweighs.

// Total energy: with ten times their power arriving beside them, the tones are part of that sound.
constexpr float kMinEnergyMarginDb = -10;
// Second harmonic: distortion can raise one this far, but both mean two notes or a voice.
constexpr float kMinSecondHarmonicMarginDb = 6;
// Tones this near an octave are one note. A key within Q.24's 1.8 % is at least 0.55 % from it.
constexpr float kOctaveMismatchPercent = 0.1F;
// A steady vowel scores over 0.9. A key in speech or through a clipper seldom reaches 0.7.
constexpr float kMaxHarmonicSeries = 0.8F;
// A second key: a third tone within 6 dB of its group's. The spectrum's bins may read it 3 dB low.
constexpr float kRivalLevelDb = 6;
constexpr float kRivalPeakRatio = 0.125F;
// It must be a tone rather than noise, and have begun with the pair.
constexpr float kRivalMinSteadinessDb = 5;
constexpr float kRivalMinRiseDb = 12;
// Keys with no pause between them seem to overlap by up to a window.
constexpr auto kLongestOverlap = 16ms;

// ---- Evidence. Each trait earns up to its points, in proportion between `none` and `full`.
// The points are rounded from a logistic fit of synthesised keys in noise, speech, music, rooms and
// codecs against the pairs found in 77 hours of speech and music. A point is about one natural-log
// unit of odds, and a perfect key earns 66.

struct Ramp {
  float none;
  float full;
  float points;
};

// Keypads are near nominal, while chance pairs fall anywhere in the tolerance.
constexpr Ramp kWorseOffsetPercent{2.0F, 0.8F, 3.5F};
constexpr Ramp kWorseOffsetFinePercent{0.8F, 0.1F, 4};
constexpr Ramp kBetterOffsetPercent{1.5F, 0.1F, 1};
constexpr Ramp kTwistDb{10, 2, 2.5F};
// Voices glide and notes decay. Other sound often disturbs one tone, so each counts for itself.
constexpr Ramp kWorseSteadinessDb{0, 15, 2};
constexpr Ramp kBetterSteadinessDb{6, 18, 4.5F};
constexpr Ramp kBetterSteadinessFineDb{18, 36, 5};
constexpr Ramp kLengthMs{30, 60, 4};
// A key's tones are switched on together and off together. Almost nothing else stops dead.
constexpr Ramp kLesserRiseDb{0, 36, 7};
constexpr Ramp kGreaterRiseDb{6, 40, 2.5F};
constexpr Ramp kLesserFallDb{0, 12, 3};
constexpr Ramp kLesserFallFineDb{12, 36, 1.5F};
constexpr Ramp kGreaterFallDb{6, 24, 3.5F};
// A key brings nothing with it.
constexpr Ramp kPurityDb{-3, 15, 5.5F};
constexpr Ramp kEnergyMarginDb{-8, 14, 6};
constexpr Ramp kSecondHarmonicMarginDb{6, 36, 1.5F};
constexpr Ramp kHarmonicSeries{0.8F, 0.2F, 9};

constexpr float kPointsNeeded = 43.5F;

// A pair with a hidden start earns nothing for its rise. It also needs this much more, because held
// notes are examined many times.
constexpr float kHiddenStartExtraPoints = 2;

// Keys come in runs. A pair soon after a key, at its levels, is far likelier to be one.
constexpr float kRunPoints = 5;
constexpr auto kRunWithin = 1500ms;
constexpr float kRunLevelDb = 5;
// Both its tones must also switch on or off. A voice beside one tone of a true key does not.
constexpr float kRunMinSwitchDb = 6;

// ---- Giving up early, which is where the speed comes from.

// The surroundings are surveyed only if they could make up the points that are missing.
constexpr float kShortfallWorthSurveying = 22;
// What a pair may still be missing before and after that survey, yet earn by lasting and stopping.
constexpr float kHopelessShortfall = 29;
constexpr float kHopelessFinalShortfall = 12;
// A key given up is not taken up again for 24 ms.
constexpr int kRestWindows = 6;

// ---- Following a key.

// A candidate is examined every 24 ms. By 140 ms it has shown all that it can.
constexpr int kExamineEveryWindows = 6;
constexpr auto kLongestExamined = 140ms;
// A lone pair is examined every 48 ms for as long as it lasts.
constexpr int kLoneExamineEveryWindows = 12;
// Measuring over more than 96 ms gains nothing worth its cost.
constexpr int kMostMeasuredWindows = 24;
// The shortest pause, 10 ms, takes a look on either side of it well under this.
constexpr float kUnbrokenPresence = 0.85F;
// A held key's level is followed with an 80 ms time constant: gain control is slower, echo faster.
constexpr float kLevelFollowingPerWindow = 0.05F;

// An echo is the same key, much weaker, soon after. The sooner it comes, the louder it may be.
constexpr auto kEchoWithin = 400ms;
constexpr float kLateEchoDropDb = 16;
constexpr Ramp kEarlyEchoAllowanceDb{150, 30, 8};
// A key repeated this soon must have paused in both tones. If only one dipped, it never ended.
constexpr auto kRepeatWithin = 150ms;

// ---- Near misses: pairs within these wider limits, and this close to the points needed.

constexpr float kNearMissLevelDb = 15;
constexpr float kNearMissTwistDb = 12;
constexpr float kNearMissTolerancePercent = 5;
constexpr float kNearMissShortfall = 6;

}  // namespace dtmf::threshold
