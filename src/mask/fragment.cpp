#include "mask/fragment.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "mask/in_band.h"
#include "mask/key_fit.h"

namespace dtmf {
namespace {

// Every ratio in this file is a ratio of powers.

// A key is fitted to the samples by least squares (key_fit.cpp has the solution), as
//
//   x[t] = a cos(w_row t) + b sin(w_row t) + c cos(w_column t) + d sin(w_column t)
//
// That has four unknowns. A burst of under four samples fits every key, and so reveals none.
constexpr Samples kShortestFragment = to_samples(500us);

// No more than this is fitted. Over a longer time, a key that is off nominal drifts out of phase
// with the fitted sines.
constexpr Samples kLongestFit = to_samples(8ms);

// Filtering rounds off a fragment's edges, so this much of each is left out of the fit. An edge at
// a break in the audio is not rounded.
constexpr Samples kRoundedEdge = to_samples(500us);

// Samples that are 9 dB below a fragment's mean power are trimmed off its end.
constexpr float kPastEdgeRatio = 8;

// One quantisation step, squared. It is added to a level so that silence is not infinitely quiet.
constexpr float kQuantisationPower = 1;

// ---- A fragment in the middle of the audio. Clicks are common there, so the tests are strict.

// The fragment is 10 dB above the audio on both sides, and a key explains 90 % of its energy.
constexpr float kIsolatedRatio = 10;
constexpr float kIsolatedShare = 0.9F;

// Any click that is shorter than this fits some key.
constexpr Samples kShortestIsolatedFragment = to_samples(3ms);

// Enough for the longest fragment, the block that showed its end, and the audio before its start.
constexpr Samples kSearchedLength = to_samples(64ms);

// The search for the fragment's start begins this far after its loudest sample.
constexpr Samples kPastPeak = to_samples(500us);

// The mute reaches this far beyond both measured edges.
constexpr Samples kIsolatedMargin = to_samples(4ms);

// may_end_fragment() needs the burst to be 12 dB above the blocks on both sides, and the newest
// block to be 6 dB below the one before. It can ask for more than kIsolatedRatio because it reads
// the Goertzel filters, which reject most of the hiss.
constexpr float kBurstBlockRatio = 16;
constexpr float kBurstFallRatio = 4;

// ---- A fragment at a break. Breaks are rare, so the tests lean towards muting.

// The fragment is 5 dB above the audio beside it, and a key explains 80 % of its energy.
constexpr float kAtBreakRatio = 3;
constexpr float kAtBreakShare = 0.8F;

// The audio that is read: the fragment, the audio beside it, and time for the filters to settle.
constexpr Samples kMostAtBreak = kFragmentReach + to_samples(8ms);

// A burst this short fits a key easily, so it must stand out as far as an isolated fragment does.
constexpr Samples kEasilyFittedLength = to_samples(2ms);

// The mute reaches this far beyond the measured edge, but is never longer than the limit.
constexpr Samples kAtBreakMargin = to_samples(8ms);
constexpr Samples kLongestMuteAtBreak = kLongestFragment + to_samples(4ms);

// If no drop in level marks the fragment's edge, the key's second tone must add this much to the
// share that one tone explains. A vowel often fits one tone well.
constexpr float kLeastSecondToneShare = 0.1F;

// An excerpt is a copy of the audio that starts at one edge of a possible fragment and runs through
// it. An excerpt from the fragment's end runs backwards in time, so that one search serves for both
// edges. The direction does not matter to the fit, as a reversed sine has the same frequency.
using Excerpt = std::array<float, kFragmentReach>;

enum ExcerptDirection { kBackwards = -1, kForwards = 1 };

// The excerpt is padded with silence where `samples` runs out. It is all silence if `first` is not
// an index into `samples`.
Excerpt excerpt_from(std::span<const float> samples, Samples first, ExcerptDirection direction) {
  Excerpt excerpt{};
  if (first < 0 || first >= std::ssize(samples)) return excerpt;
  if (direction == kForwards) {
    const Samples count = std::min<Samples>(std::ssize(samples) - first, kFragmentReach);
    std::ranges::copy(samples.subspan(first, count), excerpt.begin());
  } else {
    const Samples count = std::min(first + 1, kFragmentReach);
    std::ranges::reverse_copy(samples.first(first + 1).last(count), excerpt.begin());
  }
  return excerpt;
}

// The in-band excerpt that starts at `first`, beside a break, and runs away from the break. Only
// `known` samples are read. The filter has to run towards the break, so the samples are put in that
// order first, and reversed afterwards.
Excerpt excerpt_at_break(const History& history, Samples first, ExcerptDirection direction,
                         Samples known) {
  std::array<float, kMostAtBreak> storage;
  const auto towards_break = std::span(storage).first(known);
  for (Samples n = 0; n < known; ++n)
    towards_break[known - 1 - n] = *history.at(first + direction * n);
  high_pass_to_break(towards_break);
  return excerpt_from(towards_break, known - 1, kBackwards);
}

// The length of the burst that starts the excerpt. The burst ends where the power drops most, and
// there is no burst unless that drop exceeds `least_ratio`. Only the first `known` samples are
// read, so that the silence which pads an excerpt is not taken for a drop.
std::optional<Samples> length_until_drop(const Excerpt& excerpt, float least_ratio,
                                         Samples known = kFragmentReach) {
  known = std::min(known, kFragmentReach);
  std::array<float, kFragmentReach + 1> energy_before{};
  for (Samples n = 0; n < known; ++n)
    energy_before[n + 1] = energy_before[n] + excerpt[n] * excerpt[n];

  std::optional<Samples> length;
  float best_ratio = least_ratio;
  for (Samples n = kShortestFragment; n + kBesideFragment <= known; ++n) {
    const float power_beside =
        (energy_before[n + kBesideFragment] - energy_before[n]) / kBesideFragment +
        kQuantisationPower;
    if (energy_before[n] <= best_ratio * static_cast<float>(n) * power_beside) continue;
    best_ratio = energy_before[n] / (static_cast<float>(n) * power_beside);
    length = n;
  }
  if (!length) return std::nullopt;

  // The level of the hiss beside the burst wavers, which can put the best ratio a little past the
  // true edge. Step back over any faint samples.
  const float faint_power = energy_before[*length] / static_cast<float>(*length) / kPastEdgeRatio;
  while (*length > kShortestFragment && excerpt[*length - 1] * excerpt[*length - 1] < faint_power)
    --*length;
  return length;
}

// Both ends are tested because a short vowel can fit a key for a few milliseconds. It seldom fits
// at both ends, as its pitch and its formants change.
bool key_fits_both_ends(std::span<const float> burst) {
  const auto middle = burst.subspan(kRoundedEdge, burst.size() - 2 * kRoundedEdge);
  const size_t fitted = std::min<size_t>(middle.size(), kLongestFit);
  return fit_keys(middle.first(fitted)).pair_share >= kIsolatedShare &&
         fit_keys(middle.last(fitted)).pair_share >= kIsolatedShare;
}

KeyFit fit_at_break(const Excerpt& excerpt, Samples length) {
  const Samples fitted = std::clamp(length - kRoundedEdge, kShortestFragment, kLongestFit);
  return fit_keys(std::span(excerpt).first(fitted));
}

// The length to mute beside a break, given the excerpt that starts at the break.
std::optional<Samples> length_to_mute_at_break(const Excerpt& excerpt) {
  if (const auto length = length_until_drop(excerpt, kAtBreakRatio)) {
    const bool stands_out =
        *length > kEasilyFittedLength || length_until_drop(excerpt, kIsolatedRatio);
    if (stands_out && fit_at_break(excerpt, *length).pair_share > kAtBreakShare)
      return std::min(*length + kAtBreakMargin, kLongestMuteAtBreak);
  }
  // A key that fades in, or that is no louder than the sound before it, has no edge to find.
  const KeyFit fit = fit_at_break(excerpt, kLongestFragment);
  if (fit.pair_share > kAtBreakShare && fit.pair_share - fit.tone_share > kLeastSecondToneShare)
    return kLongestFragment;
  return std::nullopt;
}

Samples index_of_loudest(std::span<const float> samples) {
  Samples index = 0;
  float loudest = 0;
  for (Samples n = 0; n < std::ssize(samples); ++n) {
    if (std::abs(samples[n]) > loudest) [[unlikely]] {
      loudest = std::abs(samples[n]);
      index = n;
    }
  }
  return index;
}

}  // namespace

std::optional<Samples> fragment_before(const History& history, Samples edge) {
  return length_to_mute_at_break(excerpt_at_break(history, edge - 1, kBackwards, kMostAtBreak));
}

std::optional<Samples> fragment_after(const History& history, Samples edge, Samples now) {
  const Samples known = std::clamp<Samples>(now - edge, 0, kMostAtBreak);
  return length_to_mute_at_break(excerpt_at_break(history, edge, kForwards, known));
}

bool may_end_fragment(const Blocks& blocks, Block block) {
  const auto power = [&](int age) { return blocks[block - age].pair_power(); };
  const float after = power(0);
  const float before = std::min(power(3), power(4));
  const float burst = std::max(power(1), power(2));
  return burst > std::max(before, after) * kBurstBlockRatio + kQuantisationPower &&
         power(1) > after * kBurstFallRatio;
}

std::optional<Span> recent_fragment(const History& history, Window newest) {
  const Samples recent_start = window_end(newest) - kSearchedLength;
  std::array<float, kSearchedLength> filtered;
  history.copy_to(filtered, recent_start);
  high_pass(filtered);
  const auto recent = std::span<const float>(filtered).first(kSearchedLength - kHighPassReach);

  // The loudest sample is inside the burst. Search back from there for the burst's start, and then
  // forwards from the start for its end.
  const Samples loudest = kBesideFragment + index_of_loudest(recent.subspan(kBesideFragment));
  const Samples inside = std::min<Samples>(loudest + kPastPeak, std::ssize(recent) - 1);
  const auto length_before =
      length_until_drop(excerpt_from(recent, inside, kBackwards), kIsolatedRatio, inside + 1);
  if (!length_before) return std::nullopt;

  const Samples start = inside - *length_before + 1;
  const Excerpt excerpt = excerpt_from(recent, start, kForwards);
  const auto length = length_until_drop(excerpt, kIsolatedRatio, std::ssize(recent) - start);
  if (!length || *length < kShortestIsolatedFragment) return std::nullopt;
  if (!key_fits_both_ends(std::span(excerpt).first(*length))) return std::nullopt;
  return Span{recent_start + start - kIsolatedMargin,
              recent_start + start + *length + kIsolatedMargin};
}

}  // namespace dtmf
