// Every tuned threshold, with its reason. docs/detection.md says how they fit together.
#pragma once

#include <array>

#include "base/units.h"

namespace dtmf::threshold {

// ---- The gate. It only saves time, so it passes nearly all that the later stages would accept.
// Ratios are of power unless a comment says amplitude.

// Steady means that level and phase advance held through three blocks. This passes a key in equally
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
constexpr float kGateLeastShare = 0.25F;
// Such a pair must keep this much of its power from one block to the next...
constexpr float kGateMinLevelHeld = 0.7F;
// ...unless keys may be too short to span two blocks.
constexpr auto kGateTwoBlockDuration = 30ms;
// Both tones must have risen by 9 dB within the last eight blocks. This is what keeps held notes
// from being examined again and again.
constexpr float kGateMinRise = 8;
constexpr int kGateFloorBlocks = 8;
// Just after a key another is likely, and looking harder for that long costs little.
constexpr auto kGateEagerAfterKey = 400ms;
constexpr float kGateEagerMinSteadiness = 0.65F;
constexpr float kGateEagerMinLevelHeld = 0.4F;
// A suspect must be found at its start, not at its best.
constexpr float kGateSuspectMinSteadiness = 0.72F;
// A key that follows another with no pause may share a tone with it, which then does not rise.
constexpr auto kGateNoRiseAfterKey = 48ms;
// A pair stands alone if it has that share of all the power, new or old, and is this steady.
constexpr float kGateLoneMinSteadiness = 0.95F;
// Or, however it wobbles, if it has this much of three blocks together.
constexpr float kGateWobblyMinShare = 0.8F;
constexpr float kGateWobblyMinWeakerShare = 0.07F;
constexpr float kGateWobblyWeakerOverRest = 0.9F;
constexpr float kGateLoneMinShareOfEach = 0.45F;
// Every 48 ms the gate also sums eight blocks, for a key too deep in noise to show in three. Each
// group's total must be mostly its strongest filter, and that this steady.
constexpr int kGateFaintEveryBlocks = 4;
constexpr float kGateFaintMostTotal = 1.9F;
constexpr float kGateFaintMinSteadiness = 0.72F;
// The other filters, less what the tone spills into them, must be near the weakest: noise is flat.
// A tone 20 dB above it needs no such help.
constexpr float kGateFaintSpill = 1.35F;
constexpr float kGateFaintMostRest = 6;
constexpr float kGateFaintMostContrast = 100;
// One block will do for a pair that has risen by 9 dB in five, and is 15 dB above the other
// filters. It is examined 16 ms later, when it has lasted. Brief pairs need only 6 dB, and no wait.
constexpr float kGateOneBlockRise = 8;
constexpr int kGateOneBlockFloorBlocks = 5;
constexpr float kGateOneBlockContrast = 30;
constexpr int kGateOneBlockWaitWindows = 4;
constexpr float kGateBriefContrast = 4;
constexpr float kGateColumnSpill = 0.1F;
// The gate's levels come from single windows, which may hang over a tone's edge.
constexpr float kGateSlackDb = 1.5F;

// ---- Finding a burst.

// Amplitudes within 3 dB belong to the same tone.
constexpr float kSameLevelRatio = 1.4F;
// A pair may dip for 24 ms, so long as either tone keeps this much of its amplitude.
constexpr int kLongestDipWindows = 6;
constexpr float kGoneRatio = 0.27F;
// A jump of phase can take both under that for 4 ms.
constexpr int kLongestNotchWindows = 1;
// Both tones starting at this much more amplitude is a keypad's overshoot.
constexpr float kOvershootRatio = 1.2F;
// A stretch before or after a break is part of the key only if it fills 12 ms. Clicks are shorter.
constexpr int kMinBridgedWindows = 3;

// Roughness is the power of what a sine does not explain in three windows, over the tone's own.
// A break is this rough at least. The steady part is 14 dB smoother, and smooth in itself.
constexpr float kLeastBreakRoughness = 0.01F;
constexpr float kSmoothShare = 0.04F;
constexpr float kMostSmoothRoughness = 0.07F;
// A sixth of the whole must be so smooth.
constexpr int kLeastSteadyShare = 6;
// A click or a concealed packet is over in 32 ms. A longer rough start was another sound.
constexpr int kLongestRoughStartWindows = 10;

// ---- The surroundings.

// Sound is not new if it is within 3 dB of what was there, or 6 dB of the mean of the noise.
constexpr float kBackgroundGrowth = 2;
constexpr float kNoisePeakRatio = 4;
// Old sound among the tones is never wholly excused, as they may be its loudest part.
constexpr float kLeastNewShare = 0.03F;
// A gliding voice measures this far from an exact ratio.
constexpr float kHarmonicMismatchPercent = 1.2F;
// Peaks 35 dB under the weaker tone are a codec's or a converter's.
constexpr float kFaintestHarmonicRatio = 3e-4F;
// So is a noise floor 40 dB under it.
constexpr float kFaintestPeakRatio = 1e-4F;
// With no other peak within 27 dB, there is no series of harmonics to block for.
constexpr float kPureRatio = 0.002F;
// With all else 20 dB under it, what is new and what is old makes no difference.
constexpr float kFaintRestRatio = 0.01F;
// Sound 15 dB under it counts as little, even if all of it is new.
constexpr float kTrivialRestRatio = 0.03F;

// ---- Tests that no other evidence outweighs.

// Total energy: with ten times their power arriving beside them, the tones are part of that sound.
constexpr float kMinEnergyMarginDb = -10;
// If they come out of quiet and go back to it, all that sounded with them was switched with them,
// and they must be most of it. A buzzer's harmonics are not.
constexpr float kSwitchedInQuietDb = 30;
constexpr float kMinSwitchedEnergyMarginDb = 0;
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

// ---- Evidence. A trait has four marks, from worst to best, and earns each step's points in
// proportion as it goes from one mark to the next. A point is about one natural-log unit of odds.

constexpr size_t kSteps = 3;
using StepPoints = std::array<float, kSteps>;

struct Trait {
  const char* name;
  std::array<float, kSteps + 1> marks;
};

constexpr auto kPairTraits = std::to_array<Trait>({
    // Keypads are near nominal and send equal tones, while chance pairs fall anywhere.
    {"worse offset, %", {3.5F, 1.5F, 0.7F, 0.1F}},
    {"better offset, %", {2.5F, 1, 0.4F, 0.05F}},
    {"twist, dB", {24, 12, 6, 1.5F}},
    // Voices glide and notes decay. Other sound often disturbs one tone, so each counts for itself.
    {"worse steadiness, dB", {0, 8, 16, 30}},
    {"better steadiness, dB", {4, 12, 22, 38}},
    // Fading and gain control change a key's level, but leave its phase alone.
    {"worse phase steadiness, dB", {2, 10, 20, 34}},
    {"better phase steadiness, dB", {6, 15, 26, 40}},
    // Chance does not last.
    {"length, ms", {12, 32, 70, 300}},
    {"measured length, ms", {12, 28, 60, 160}},
    // A key's tones are switched on together and off together. Almost nothing else stops dead.
    {"lesser rise, dB", {0, 8, 20, 40}},
    {"greater rise, dB", {4, 14, 26, 44}},
    {"lesser fall, dB", {0, 8, 18, 36}},
    {"greater fall, dB", {4, 12, 22, 40}},
    {"skew of the rise, ms", {12, 5, 2, 0.5F}},
    {"skew of the fall, ms", {12, 5, 2, 0.5F}},
    // Notes swell or die away.
    {"drift of level, dB", {5, 2, 0.8F, 0.2F}},
    // A key brings nothing with it.
    {"purity, dB", {-8, 3, 14, 32}},
    {"energy margin, dB", {-8, 2, 12, 28}},
    {"new share of the rest, dB", {0, -4, -9, -15}},
    {"second harmonic margin, dB", {0, 12, 24, 40}},
    {"harmonic series", {0.9F, 0.6F, 0.35F, 0.1F}},
    // Hiss is flat, and explains just so much unsteadiness.
    {"peakiness of the rest, dB", {30, 18, 11, 6}},
    {"wobble beyond the noise, dB", {24, 14, 7, 0}},
});

// The traits before purity are those of the shape, which cost no spectrum.
constexpr size_t kShapeTraitCount = 16;

// What tells a pause from a dip.
constexpr auto kGapTraits = std::to_array<Trait>({
    {"lesser fall, dB", {4, 9, 15, 26}},
    {"greater fall, dB", {6, 12, 18, 30}},
    {"lesser rise, dB", {4, 10, 16, 28}},
    {"greater rise, dB", {6, 13, 20, 32}},
    {"phase mismatch at the rise", {0, 0.05F, 0.3F, 1.2F}},
    {"change of level, dB", {7, 4, 2, 0.5F}},
    {"drop in share, dB", {0, 3, 8, 16}},
    {"sound over the background, dB", {30, 20, 10, 3}},
    {"both tones down, ms", {4, 24, 48, 100}},
    // Hands and diallers pause for about as long as they press, and a line that dips does so again.
    {"pause over the key's length", {0.05F, 0.15F, 0.4F, 0.8F}},
    {"earlier dips", {3, 2, 1, 0}},
});

// clang-format off
// ---- Fitted by `tools/dev fit`, which prints these lines.
constexpr std::array<StepPoints, 23> kKeyPoints{{
    { 3.9F,  2.3F,  2.4F},  // worse offset, %
    { 0.0F,  0.6F,  0.8F},  // better offset, %
    { 2.6F,  0.1F,  2.5F},  // twist, dB
    { 0.4F,  0.0F,  0.0F},  // worse steadiness, dB
    { 0.0F,  0.0F,  0.0F},  // better steadiness, dB
    { 1.4F,  0.0F,  0.0F},  // worse phase steadiness, dB
    { 0.6F,  0.0F,  0.0F},  // better phase steadiness, dB
    { 0.0F,  0.0F,  0.0F},  // length, ms
    { 3.6F,  1.0F,  0.0F},  // measured length, ms
    { 3.9F,  1.4F,  3.2F},  // lesser rise, dB
    { 0.0F,  0.6F,  0.1F},  // greater rise, dB
    { 0.0F,  1.3F,  3.1F},  // lesser fall, dB
    { 0.0F,  2.9F,  0.3F},  // greater fall, dB
    { 0.7F,  0.1F,  0.0F},  // skew of the rise, ms
    { 3.1F,  0.9F,  0.3F},  // skew of the fall, ms
    { 0.0F,  0.3F,  3.3F},  // drift of level, dB
    { 4.1F,  1.9F,  0.2F},  // purity, dB
    { 0.9F,  1.8F,  3.3F},  // energy margin, dB
    { 1.8F,  0.0F,  0.0F},  // new share of the rest, dB
    { 1.6F,  3.6F,  1.8F},  // second harmonic margin, dB
    { 2.1F,  1.7F,  0.0F},  // harmonic series
    { 2.0F,  1.5F,  9.8F},  // peakiness of the rest, dB
    { 0.0F,  0.8F,  1.8F},  // wobble beyond the noise, dB
}};
constexpr float kKeyPointsNeeded = 51.1F;
constexpr std::array<StepPoints, 23> kSuspectPoints{{
    { 8.8F,  2.0F,  3.0F},  // worse offset, %
    { 0.9F,  0.8F,  0.2F},  // better offset, %
    { 1.0F,  0.5F,  2.2F},  // twist, dB
    { 0.0F,  0.0F,  0.0F},  // worse steadiness, dB
    { 0.0F,  0.0F,  0.0F},  // better steadiness, dB
    { 0.8F,  0.0F,  0.0F},  // worse phase steadiness, dB
    { 1.2F,  0.0F,  0.0F},  // better phase steadiness, dB
    { 0.0F,  0.0F,  0.0F},  // length, ms
    { 2.3F,  0.0F,  0.0F},  // measured length, ms
    { 1.4F,  1.6F,  1.7F},  // lesser rise, dB
    { 0.0F,  0.9F,  0.5F},  // greater rise, dB
    { 0.0F,  0.0F,  0.4F},  // lesser fall, dB
    { 0.0F,  0.0F,  0.0F},  // greater fall, dB
    { 1.4F,  0.3F,  0.0F},  // skew of the rise, ms
    { 0.0F,  0.0F,  0.0F},  // skew of the fall, ms
    { 0.0F,  0.0F,  1.7F},  // drift of level, dB
    { 2.2F,  1.9F,  5.6F},  // purity, dB
    { 2.6F,  1.5F,  2.9F},  // energy margin, dB
    { 0.0F,  0.0F,  0.0F},  // new share of the rest, dB
    { 3.6F,  2.6F,  0.9F},  // second harmonic margin, dB
    { 0.0F,  1.9F,  0.8F},  // harmonic series
    { 0.2F,  0.7F,  2.1F},  // peakiness of the rest, dB
    { 1.4F,  0.9F,  0.0F},  // wobble beyond the noise, dB
}};
constexpr float kSuspectPointsNeeded = 38.9F;
constexpr std::array<StepPoints, 23> kKeySievePoints{{
    { 0.7F,  4.8F,  4.0F},  // worse offset, %
    { 0.0F,  0.1F,  0.3F},  // better offset, %
    { 2.2F,  0.0F,  5.2F},  // twist, dB
    { 3.3F,  0.0F,  0.0F},  // worse steadiness, dB
    { 0.0F,  0.0F,  3.9F},  // better steadiness, dB
    { 2.5F,  0.0F,  1.5F},  // worse phase steadiness, dB
    { 0.0F,  0.0F,  0.5F},  // better phase steadiness, dB
    { 0.0F,  0.0F,  0.0F},  // length, ms
    { 0.0F,  2.3F,  1.7F},  // measured length, ms
    { 2.6F,  0.8F,  8.0F},  // lesser rise, dB
    { 0.0F,  0.0F,  1.0F},  // greater rise, dB
    { 1.5F,  4.3F,  3.7F},  // lesser fall, dB
    { 0.0F,  1.9F,  3.3F},  // greater fall, dB
    { 3.1F,  0.0F,  0.5F},  // skew of the rise, ms
    { 0.0F,  1.3F,  0.4F},  // skew of the fall, ms
    { 1.0F,  0.6F,  4.1F},  // drift of level, dB
}};
constexpr float kKeySievePointsNeeded = 24.5F;
constexpr std::array<StepPoints, 23> kSuspectSievePoints{{
    { 6.6F,  3.2F,  2.5F},  // worse offset, %
    { 0.0F,  0.3F,  0.7F},  // better offset, %
    { 1.7F,  0.0F,  4.4F},  // twist, dB
    { 0.0F,  0.0F,  0.5F},  // worse steadiness, dB
    { 3.1F,  0.0F,  1.9F},  // better steadiness, dB
    { 1.9F,  0.0F,  0.0F},  // worse phase steadiness, dB
    { 2.6F,  1.6F,  1.4F},  // better phase steadiness, dB
    { 0.0F,  0.0F,  0.0F},  // length, ms
    { 0.0F,  0.0F,  0.0F},  // measured length, ms
    { 1.5F,  1.0F,  4.9F},  // lesser rise, dB
    { 1.0F,  0.5F,  3.0F},  // greater rise, dB
    { 0.0F,  0.0F,  0.0F},  // lesser fall, dB
    { 0.0F,  0.0F,  0.0F},  // greater fall, dB
    { 1.0F,  1.0F,  0.9F},  // skew of the rise, ms
    { 0.0F,  0.0F,  0.0F},  // skew of the fall, ms
    { 0.0F,  0.0F,  3.0F},  // drift of level, dB
}};
constexpr float kSuspectSievePointsNeeded = 25.6F;
constexpr std::array<StepPoints, 11> kRepeatPoints{{
    { 0.0F,  0.0F,  0.0F},  // lesser fall, dB
    { 0.0F,  0.0F,  0.6F},  // greater fall, dB
    { 0.0F,  2.4F,  1.2F},  // lesser rise, dB
    { 0.5F,  1.5F,  1.3F},  // greater rise, dB
    { 1.3F,  0.8F,  1.7F},  // phase mismatch at the rise
    { 2.8F,  0.1F,  1.3F},  // change of level, dB
    { 0.0F,  1.4F,  3.0F},  // drop in share, dB
    { 1.5F,  0.0F,  2.3F},  // sound over the background, dB
    { 0.0F,  1.1F,  1.0F},  // both tones down, ms
    { 0.0F,  1.2F,  1.2F},  // pause over the key's length
    { 0.0F,  0.0F,  0.0F},  // earlier dips
}};
constexpr float kRepeatPointsNeeded = 13.9F;
// ---- End of the fit.
// clang-format on

// Keys come in runs. A pair soon after a key, at its levels, is far likelier to be one.
constexpr float kRunPoints = 7;
constexpr auto kRunWithin = 1500ms;
constexpr float kRunLevelDb = 5;
// Both its tones must also switch on or off. A voice beside one tone of a true key does not.
constexpr float kRunMinSwitchDb = 6;

// ---- Examining, and giving up early, which is where the speed comes from.

// A pair is examined every 24 ms, a suspect every 12, and either every 72 once it is 140 ms old.
constexpr int kExamineWindows = 6;
constexpr int kSuspectExamineWindows = 3;
constexpr int kOldExamineWindows = 18;
constexpr auto kYoungBurst = 140ms;
// One that is still no key after a second waits 144 ms, by when its end is still within reach.
constexpr int kStaleExamineWindows = 36;
constexpr auto kStaleBurst = 1s;
// A pair less steady than this is only noise so far.
constexpr float kNoiseSteadinessDb = 2;
// A tone this steady for this long, and this far beyond the tolerance, is a note of its own.
constexpr float kSettledSteadinessDb = 8;
constexpr auto kSettledLength = 32ms;
constexpr double kSettledOffsetPercent = 0.8;
// One that is this much of a pure sine for 32 ms shows it before its burst is even found.
constexpr float kPlainSineShare = 0.99F;
// What a pair may be missing, at the sieve and in full, yet earn by lasting and stopping.
constexpr float kHopelessShortfall = 6;
constexpr float kHopelessFinalShortfall = 14;

// ---- Following a key.

// Once a key is certain, measuring it over more than 96 ms gains nothing worth its cost.
constexpr int kMostRemeasuredWindows = 24;
// A longer stretch that is this much less steady has a break in it.
constexpr float kSpoiltSteadinessDb = 10;
// The shortest pause, 10 ms, takes a block on either side of it well under this.
constexpr float kUnbrokenPresence = 0.85F;
// With this share of the sound, a held key leaves no room for another, even at 10 dB of twist.
constexpr float kFillingShare = 0.93F;
// A held key's level is followed with an 80 ms time constant: gain control is slower, echo faster.
constexpr float kLevelFollowingPerWindow = 0.05F;

// Both tones falling this far at once is a key's end. No fade or gain control does it.
constexpr float kDeadStopDb = 26;
// In noise they cannot fall so far, but their share of the sound falls with them.
constexpr float kNoisyStopDb = 14;
constexpr float kNoisyStopShareDb = 10;
constexpr float kNoisyStopOverBackgroundDb = 8;
// Hiss 45 dB under the key is as good as silence.
constexpr float kSilentGapRatio = 3e-5F;
// Otherwise the key is given this long to come back. A codec that has lost a packet needs 150 ms.
constexpr auto kLongestDip = 160ms;
constexpr auto kLongestOneToneDip = 300ms;
// A key that is turned down by up to 22 dB keeps its phase, and is steady for 48 ms at that level.
constexpr float kLeastTurnedDownPresence = 0.08F;
constexpr float kSamePhaseMismatch = 0.08F;
constexpr int kTurnedDownWindows = 12;
constexpr float kTurnedDownSteadinessDb = 14;
// Where the clock steps far, a key this clean has stopped and begun again if its phase jumps by 20
// degrees.
constexpr float kCleanSteadinessDb = 30;
constexpr float kLongStepPhaseMismatch = 0.06F;

// An echo is the same key, much weaker, soon after. The sooner it comes, the louder it may be.
constexpr auto kEchoWithin = 400ms;
constexpr float kEarlyEchoMs = 30;
constexpr float kEarlyEchoDropDb = 8;
constexpr float kLateEchoMs = 150;
constexpr float kLateEchoDropDb = 16;
// A repeat within that time must have an onset.
constexpr float kRepeatMinRiseDb = 9;
// A key repeated this soon must have paused in both tones. If only one dipped, it never ended.
constexpr auto kRepeatWithin = 150ms;

// ---- Suspects: pairs within these wider limits that earn a suspect's points.

constexpr double kSuspectLevelDb = 15;
constexpr double kSuspectTwistDb = 26;
constexpr double kSuspectMoreTwistDb = 6;
constexpr double kSuspectTolerancePercent = 5;
constexpr auto kSuspectDuration = 12ms;  // as a 15 ms pair may measure
// A near miss is a suspect this close to the points of a key, or with this many of its own to
// spare, and longer than a click.
constexpr float kNearMissShortfall = 3;
constexpr float kNearMissSuspectPoints = 5;
constexpr auto kShortestNearMiss = 14ms;
// A brief one must also be steady, as a click that rings dies away.
constexpr float kBriefNearMissSteadinessDb = 18;

// ---- Mutes. Ratios are of power.

// A suspect with this many points to spare is treated as a key would be.
constexpr float kMuteSurePoints = 4;
// A mute starts this long before a clean onset, and earlier if the start is in doubt.
constexpr float kMuteCleanRiseDb = 30;
constexpr auto kMuteYoung = 30ms;
constexpr auto kMuteCleanLead = 7ms;
constexpr auto kMuteLead = 32ms;
constexpr auto kMuteSureLead = 60ms;
// It ends this long after the last block that held the key, which is a block and a little more.
constexpr auto kMuteHangover = 20ms;
// It bridges this long with nothing heard.
constexpr auto kMuteBridge = 26ms;
constexpr auto kMuteSureBridge = 50ms;
// The key itself is there while both tones are within 9 dB.
constexpr float kMuteKeyPowerRatio = 0.125F;
// Its tail stands above the other filters and does not swell by much. It is followed down 50 dB.
constexpr float kMuteTailContrast = 14;
constexpr float kMuteBrokenTailContrast = 28;  // after a block without it, so that hiss seldom does
constexpr float kMuteTailSwell = 10;
constexpr float kMuteFaintestPowerRatio = 1e-5F;
constexpr auto kMuteLongestTail = 1500ms;
constexpr auto kMuteLongestUnseen = 160ms;
// A codec rings at any frequency. After a key that broke a quiet 20 dB under it, all sound that is
// 6 dB over that quiet goes too, for up to 90 ms.
constexpr float kMuteQuietRatio = 0.01F;
constexpr float kMuteRingingRatio = 4;
constexpr auto kMuteLongestRinging = 90ms;
// An echo has both tones above the other filters, in the key's proportion within 10 dB.
constexpr auto kMuteEchoWithin = 600ms;
constexpr float kMuteEchoContrast = 8;
constexpr float kMuteEchoBalance = 0.1F;
constexpr float kMuteLoudestEcho = 0.25F;  // a louder one is a suspect of its own
// A fragment is 15 dB above the audio beside it, and a key's two sines explain this share of it.
constexpr float kFragmentPowerRatio = 30;
constexpr float kFragmentShare = 0.93F;

}  // namespace dtmf::threshold
