#include "mask/muted_key.h"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace dtmf {
namespace {

// Every ratio in this file is a ratio of powers.

// ---- Where a mute starts and ends

// A clean onset is measured to within a few milliseconds, so the mute starts only this much sooner.
constexpr Samples kLeadBeforeCleanStart = to_samples(7ms);

// Before a degraded suspect, a part of the key may have gone unnoticed: it was under other sound,
// or a lost packet cut it off from the rest. So the mute starts this much sooner. A lone tone is
// less likely to be a key than a pair of tones, so less audio is given up for it.
constexpr Samples kLeadBeforeDegradedPair = to_samples(60ms);
constexpr Samples kLeadBeforeLoneTone = to_samples(30ms);

// An echo is faint, so it may have sounded for this long before a block showed it.
constexpr Samples kLeadBeforeEcho = to_samples(30ms);

// The mute runs this far past the centre of the last block that held the key. That covers the 12 ms
// to the next block and the second half of its window.
constexpr Samples kHangover = to_samples(20ms);

// A listener can still read a tail for a while after the mask has lost it in the background. So a
// tail that was followed for a time T is muted for a further T, up to this limit.
constexpr Samples kLongestUnheardTail = to_samples(300ms);

// Sound that returns this soon after the tail has ended continues the mute without a gap. For a
// pair, this bridges a lost packet or a fade.
constexpr Samples kLongestDipInPair = to_samples(30ms);
constexpr Samples kLongestDipInLoneTone = to_samples(7ms);

// The round trip of a satellite call. A later echo is muted only if it is a suspect itself.
constexpr Samples kLongestEchoDelay = to_samples(600ms);

// ---- Pre-echo

// A transform codec such as MP3 spreads a faint copy of a key over the frame in which the key
// starts. This pre-echo swells for up to this long before the onset.
constexpr Samples kLongestPreEcho = to_samples(60ms);

// There is pre-echo if the sound just before the onset is 3 dB above the sound before that. Steady
// hiss seldom varies so much.
constexpr float kPreEchoRatio = 2;

// "Just before" ends this long before the measured onset, so that it holds none of the key itself.
constexpr Samples kClearOfOnset = to_samples(2ms);

// Sound 60 dB below the key is ignored. On a digitally silent line, the resampler's ripple or a
// single rounding error would otherwise pass for pre-echo.
constexpr float kFaintestPreEchoRatio = 1e-6F;

// ---- The key itself

// The key is still sounding while each tone is within 9 dB of its level.
constexpr float kLeastKeyToneRatio = 0.125F;

// If one tone has faded, the key is still sounding while the pair is within 3 dB of its level.
constexpr float kLeastKeyPairRatio = 0.5F;

// While other sound covers a key, the key is taken to go on as long as its two filters keep their
// level, but for no longer than this. Without a limit, hiss that was mistaken for a key would be
// muted for ever.
constexpr Samples kLongestCoveredKey = to_samples(300ms);

// A later suspect that is 6 dB fainter than the key is its tail or its echo, and not a new press.
constexpr float kFaintestNewPressRatio = 0.25F;

// ---- Its tail

// A tone stands out from other sound when it is 9 dB above the mean of the filters that the key's
// tones do not leak into.
constexpr float kToneOverOtherFiltersRatio = 8;

// Nothing is followed further than 50 dB below the key.
constexpr float kFaintestFollowedRatio = 1e-5F;

// Sound that is 9 dB above the tail's envelope is something new, such as a voice.
constexpr float kMostTailSwellRatio = 8;

// A tail in a room dips and recovers as reflections interfere. To ride over the dips, the envelope
// falls by at most 15 dB in a block. It rises by at most 3 dB. A block that holds the key itself or
// an echo resets the envelope to its own level.
constexpr float kEnvelopeFallRatio = 1.F / 32;
constexpr float kEnvelopeRiseRatio = 2;

// ---- Its echo

// The two tones of an echo hold at least this share of the in-band power. Speech seldom puts so
// much of its power into two filters.
constexpr float kLeastEchoShare = 0.6F;

// Each tone of an echo is at least 6 dB down. This excludes a next key that shares one tone.
constexpr float kLoudestEchoRatio = 0.25F;

// The two tones of an echo have lost the same amount, to within 9 dB.
constexpr float kEchoBalanceRatio = 0.125F;

// ---- A codec's ringing

// Ringing that the mask can measure is followed for up to this long after the key.
constexpr Samples kLongestRinging = to_samples(90ms);

// Ringing that the mask cannot measure is assumed to last this long. A good codec rings only while
// it conceals a lost packet or two. GSM can end a key with a low thump of up to five 20 ms frames.
constexpr Samples kRingingAfterCodedKey = to_samples(70ms);
constexpr Samples kRingingAfterDegradedKey = to_samples(110ms);

// Ringing is sound that is 6 dB above the background.
constexpr float kRingingOverBackgroundRatio = 4;

// Ringing can be told from other sound only if the background is 18 dB below the key.
constexpr float kQuietBackgroundRatio = 1.F / 64;

// The dot product of these weights with a block's powers is the mean power of the "other filters",
// which are those that the key's tones do not leak into.
std::array<float, kFilterCount> other_filter_weights(Key key) {
  std::array<float, kFilterCount> weights{};
  for (int filter = 0; filter < kFilterCount; ++filter)
    weights[filter] = key.reaches(filter) ? 0 : 1;
  const float count = std::accumulate(weights.begin(), weights.end(), 0.F);
  for (float& weight : weights) weight /= count;
  return weights;
}

// The in-band sound before an onset. A power is missing if some of its audio was lost, because the
// silence that stands in for lost audio says nothing about the line.
struct SoundBefore {
  std::optional<float> just_before_power;
  std::optional<float> well_before_power;  // before any pre-echo
};

SoundBefore measure_sound_before(const Audio& audio, Samples onset) {
  const auto power_before = [&](Samples end, int length) -> std::optional<float> {
    if (audio.timeline.lost_within(end - length, end) > 0) return std::nullopt;
    return in_band_power_before(audio, end, length);
  };
  const auto just_before = power_before(onset - kClearOfOnset, kShortSpectrumLength);
  // Digital silence means that there is no background and no pre-echo, whatever came earlier.
  if (just_before == 0.F) return {just_before, std::nullopt};
  return {just_before, power_before(onset - kLongestPreEcho, kLongSpectrumLength)};
}

bool has_pre_echo(const SoundBefore& before, const Suspect& suspect) {
  if (!before.just_before_power || !before.well_before_power) return false;
  return *before.just_before_power > *before.well_before_power * kPreEchoRatio &&
         *before.just_before_power > suspect.burst.amplitude.power() * kFaintestPreEchoRatio;
}

Samples mute_start_for(const Suspect& suspect) {
  if (condition_of(suspect) != Condition::kDegraded)
    return suspect.burst.onset - kLeadBeforeCleanStart;
  return suspect.burst.onset -
         (suspect.has_both_tones ? kLeadBeforeDegradedPair : kLeadBeforeLoneTone);
}

}  // namespace

MutedKey::MutedKey(const Suspect& suspect, const Audio& audio, const MutedKey& previous)
    : key_(suspect.key), other_filter_weights_(other_filter_weights(suspect.key)) {
  const Samples onset = suspect.burst.onset;
  const SoundBefore before = measure_sound_before(audio, onset);

  background_power_ = std::min(before.just_before_power.value_or(INFINITY),
                               before.well_before_power.value_or(INFINITY));
  // In fast dialling the previous key is in both of those measurements, and hides the background.
  if (previous.tail_end_ > onset - kLongestPreEcho)
    background_power_ = std::min(background_power_, previous.background_power_);
  // If all the audio before the key was lost, the line counts as quiet, so that ringing is muted.
  if (std::isinf(background_power_)) background_power_ = 0;

  first_muted_ = mute_start_for(suspect);
  if (has_pre_echo(before, suspect)) first_muted_ = std::min(first_muted_, onset - kLongestPreEcho);
  take_as_key(suspect);
  extend_over(suspect);
}

bool MutedKey::is_source_of(const Suspect& suspect) const {
  if (suspect.key != key_) return false;
  const Burst& burst = suspect.burst;
  if (burst.onset <= heard_until_) return true;
  return burst.onset <= followed_until_ &&
         burst.amplitude.power() < key_power() * kFaintestNewPressRatio;
}

Samples MutedKey::merge(const Suspect& suspect) {
  // A key that fades in is first found at less than its full level.
  if (suspect.burst.amplitude.power() > key_power()) take_as_key(suspect);
  extend_over(suspect);
  return mute_start_for(suspect);
}

// Makes the suspect the key itself, against whose levels later blocks are measured.
void MutedKey::take_as_key(const Suspect& suspect) {
  const PairAmplitude& amplitude = suspect.burst.amplitude;
  low_power_ = amplitude.low * amplitude.low;
  high_power_ = amplitude.high * amplitude.high;
  tail_envelope_power_ = amplitude.power();
  key_until_ = std::max(key_until_, suspect.burst.end);
  last_sound_ = Sound::kKey;
}

void MutedKey::extend_over(const Suspect& suspect) {
  const Burst& burst = suspect.burst;
  // A burst after the end of the tail is a new sound, such as an echo, with a tail of its own.
  if (burst.onset > tail_end_) {
    tail_start_ = burst.end;
    tail_envelope_power_ = burst.amplitude.power();
  }
  has_both_tones_ |= suspect.has_both_tones;
  condition_ = std::max(condition_, condition_of(suspect));
  heard_until_ = std::max(heard_until_, burst.end);
  stood_out_at_ = std::max(stood_out_at_, burst.end);
  update_deadlines();
}

Samples MutedKey::muted_until() const {
  return std::max(tail_end_, key_until_ + unheard_ringing());
}

// A codec's ringing can start after a pause, lie under the hiss, or lie below the band that the
// mask measures. So after a key that may have come through a codec, a fixed time is muted. That is
// done only on a quiet line, because a loud background covers the ringing.
Samples MutedKey::unheard_ringing() const {
  if (!is_pair_on_quiet_line() || condition_ == Condition::kClean) return 0;
  return condition_ == Condition::kCoded ? kRingingAfterCodedKey : kRingingAfterDegradedKey;
}

// Call this whenever the key has been heard again.
void MutedKey::update_deadlines() {
  // The filters show even a key with no tail for half a window after its end, so that is deducted.
  const Samples tail_length = heard_until_ - std::max(key_until_, tail_start_) - kWindowLength / 2;
  tail_end_ = heard_until_ + kHangover + std::clamp<Samples>(tail_length, 0, kLongestUnheardTail);

  // An echo is recognised by its two tones, so none is awaited after a lone tone. A lone tone is
  // still followed for the longer of the two dips, so that a suspect in that time can merge with
  // it.
  const Samples last_echo = has_both_tones_ ? key_until_ + kLongestEchoDelay : kLongAgo;
  followed_until_ = std::max(tail_end_ + kLongestDipInPair, last_echo);
}

MutedKey::State MutedKey::state_at(Samples here) const {
  const Samples longest_dip = has_both_tones_ ? kLongestDipInPair : kLongestDipInLoneTone;
  if (here <= tail_end_ + longest_dip) return State::kMuting;
  return here <= followed_until_ ? State::kAwaitingEcho : State::kOver;
}

bool MutedKey::may_be_heard_in(const BankOutput& block, Samples here) const {
  const bool may_be_ringing = last_sound_ != Sound::kNothing;
  return state_at(here) == State::kMuting || may_be_ringing || has_tones_of_echo(measure(block));
}

std::optional<Samples> MutedKey::follow(const BankOutput& block, LazyInBandPower& in_band_power,
                                        Samples here) {
  const State state = state_at(here);
  const Levels levels = measure(block);
  if (state == State::kMuting && levels.stands_out()) stood_out_at_ = here;
  const Sound sound = classify(levels, in_band_power, state, here);
  last_sound_ = sound;
  update_tail_envelope(levels, sound);
  if (sound == Sound::kNothing) return std::nullopt;

  const Samples start = state == State::kMuting ? heard_until_ : here - kLeadBeforeEcho;
  if (sound == Sound::kKey || state == State::kAwaitingEcho) tail_start_ = here;
  if (sound == Sound::kKey) key_until_ = std::max(key_until_, here);
  heard_until_ = std::max(heard_until_, here);
  update_deadlines();
  return start;
}

MutedKey::Levels MutedKey::measure(const BankOutput& block) const {
  const float low = block.power[key_.low_filter()];
  const float high = block.power[key_.high_filter()];
  const float low_ratio = low / (low_power_ + kTinyPower);
  const float high_ratio = high / (high_power_ + kTinyPower);
  const float other_filter_power =
      sum_of(load(block.power, 0) * load(other_filter_weights_, 0) +
             load(block.power, kGroupSize) * load(other_filter_weights_, kGroupSize));
  return {.pair_power = low + high,
          .weaker_power = std::min(low, high),
          .loudest_filter_power = block.loudest_power(),
          .floor_power = std::max(other_filter_power * kToneOverOtherFiltersRatio,
                                  key_power() * kFaintestFollowedRatio),
          .lesser_tone_ratio = std::min(low_ratio, high_ratio),
          .greater_tone_ratio = std::max(low_ratio, high_ratio)};
}

MutedKey::Sound MutedKey::classify(const Levels& levels, LazyInBandPower& in_band_power,
                                   State state, Samples here) const {
  const bool is_muting = state == State::kMuting;
  if (is_muting && is_key(levels, here)) return Sound::kKey;
  if (is_echo(levels, in_band_power)) return Sound::kEcho;
  if (is_muting && is_tail(levels)) return Sound::kTail;
  if (is_ringing(levels, in_band_power, here)) return Sound::kRinging;
  return Sound::kNothing;
}

bool MutedKey::is_key(const Levels& levels, Samples here) const {
  const bool both_tones_keep_level =
      levels.lesser_tone_ratio > kLeastKeyToneRatio && here - stood_out_at_ <= kLongestCoveredKey;
  const bool pair_keeps_level =
      is_tail(levels) && levels.pair_power > key_power() * kLeastKeyPairRatio;
  return both_tones_keep_level || pair_keeps_level;
}

bool MutedKey::has_tones_of_echo(const Levels& levels) const {
  return has_both_tones_ && levels.weaker_power > levels.floor_power &&
         levels.greater_tone_ratio < kLoudestEchoRatio &&
         levels.lesser_tone_ratio > levels.greater_tone_ratio * kEchoBalanceRatio;
}

bool MutedKey::is_echo(const Levels& levels, LazyInBandPower& in_band_power) const {
  return has_tones_of_echo(levels) && levels.pair_power > in_band_power.get() * kLeastEchoShare;
}

bool MutedKey::is_tail(const Levels& levels) const {
  return levels.stands_out() && levels.pair_power < tail_envelope_power_ * kMostTailSwellRatio;
}

// Ringing runs on from the key without a break, so that a voice which starts after a pause is kept.
bool MutedKey::is_ringing(const Levels& levels, LazyInBandPower& in_band_power,
                          Samples here) const {
  const bool follows_key = last_sound_ != Sound::kNothing && here - key_until_ <= kLongestRinging &&
                           here - stood_out_at_ <= kLongestRinging;
  const float least_power = std::max(background_power_ * kRingingOverBackgroundRatio,
                                     key_power() * kFaintestFollowedRatio);
  if (!follows_key || !is_pair_on_quiet_line()) return false;
  // The in-band power is at least that of any one filter, which often saves measuring it.
  return levels.loudest_filter_power > least_power || in_band_power.get() > least_power;
}

bool MutedKey::is_pair_on_quiet_line() const {
  return has_both_tones_ && background_power_ < key_power() * kQuietBackgroundRatio;
}

void MutedKey::update_tail_envelope(const Levels& levels, Sound sound) {
  if (sound == Sound::kKey || sound == Sound::kEcho) {
    tail_envelope_power_ = levels.pair_power;
    return;
  }
  tail_envelope_power_ = std::min(tail_envelope_power_ * kEnvelopeRiseRatio,
                                  levels.pair_power + tail_envelope_power_ * kEnvelopeFallRatio);
}

}  // namespace dtmf
