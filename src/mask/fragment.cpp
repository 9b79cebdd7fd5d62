#include "mask/fragment.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <span>

#include "mask/key_fit.h"

namespace dtmf {
namespace {

// Every ratio in this file is a ratio of powers.

// A fit has four unknowns, so fewer than these four samples fit every key and reveal none.
constexpr Samples kShortestFragment = to_samples(500us);

// No more than this is fitted. Over a longer time, a key that is off nominal drifts out of phase
// with the fitted sines.
constexpr Samples kLongestFit = to_samples(8ms);

// Resampling rounds off a fragment's edge, so this much of its far end is left out of the fit.
constexpr Samples kRoundedEdge = to_samples(500us);

// Samples 13 dB below a fragment's mean power, at its far end, are not part of the fragment.
constexpr float kPastEdgeRatio = 20;

// One quantisation step, squared. It is added to a level so that silence is not infinitely quiet.
constexpr float kQuantisationPower = 1;

// ---- A fragment in the middle of the audio. Clicks are common there, so the tests are strict.

// The fragment is 10 dB above the audio on both sides, and a key explains 90 % of its energy.
constexpr float kIsolatedRatio = 10;
constexpr float kIsolatedShare = 0.9F;

// Any click that is shorter than this fits some key.
constexpr Samples kShortestIsolatedFragment = to_samples(3ms);

// The search for the fragment's start begins this far after its loudest sample.
constexpr Samples kPastPeak = to_samples(500us);

// The mute reaches this far beyond both measured edges.
constexpr Samples kIsolatedMargin = to_samples(4ms);

// A block's window spreads a short burst out, so the cheap test asks for only 7 dB above the blocks
// on both sides, and for a fall of 3 dB into the newest block.
constexpr float kBurstBlockRatio = 5;
constexpr float kBurstFallRatio = 2;

// ---- A fragment at a break. Breaks are rare, so the tests lean towards muting.

// The fragment is 5 dB above the audio beside it, and a key explains 75 % of its energy.
constexpr float kAtBreakRatio = 3;
constexpr float kAtBreakShare = 0.75F;

// A burst this short fits a key easily, so it must stand out as far as an isolated fragment does.
constexpr Samples kEasilyFittedLength = to_samples(2ms);

// The mute reaches this far beyond the measured edge, but is never longer than the limit.
constexpr Samples kAtBreakMargin = to_samples(8ms);
constexpr Samples kLongestMuteAtBreak = kLongestFragment + to_samples(4ms);

// With no edge in sight, the second tone must explain this share too. A vowel often fits one tone.
constexpr float kLeastSecondToneShare = 0.1F;

// Samples that start at one edge of a possible fragment and run into it, forwards or backwards in
// time. The direction does not matter to the fit, as a reversed sine has the same frequency.
using Excerpt = std::array<float, kFragmentReach>;

enum Direction { kBackwards = -1, kForwards = 1 };

Excerpt excerpt_from(const History& history, Samples first, Direction direction, Samples now) {
  Excerpt excerpt;
  for (Samples n = 0; n < kFragmentReach; ++n) {
    const Samples position = first + direction * n;
    excerpt[n] = position < now ? static_cast<float>(*history.at(position)) : 0;
  }
  return excerpt;
}

// The length of the burst that starts the excerpt. The burst ends where the power drops most, and
// there is no burst unless that drop exceeds `least_ratio`.
std::optional<Samples> length_until_drop(const Excerpt& excerpt, float least_ratio) {
  std::array<float, kFragmentReach + 1> energy_before{};
  for (size_t n = 0; n < excerpt.size(); ++n)
    energy_before[n + 1] = energy_before[n] + excerpt[n] * excerpt[n];

  std::optional<Samples> length;
  float best_ratio = least_ratio;
  for (Samples n = kShortestFragment; n <= kLongestFragment; ++n) {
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

KeyFit fit_burst(const Excerpt& excerpt, Samples length) {
  const Samples fitted = std::clamp(length - kRoundedEdge, kShortestFragment, kLongestFit);
  return fit_keys(std::span(excerpt).first(fitted));
}

// The length to mute beside a break, given the excerpt that starts at the break.
std::optional<Samples> length_to_mute_at_break(const Excerpt& excerpt) {
  if (const auto length = length_until_drop(excerpt, kAtBreakRatio)) {
    const bool stands_out =
        *length > kEasilyFittedLength || length_until_drop(excerpt, kIsolatedRatio);
    if (stands_out && fit_burst(excerpt, *length).pair_share > kAtBreakShare)
      return std::min(*length + kAtBreakMargin, kLongestMuteAtBreak);
  }
  // A key that fades in, or that is no louder than the sound before it, has no edge to find.
  const KeyFit fit = fit_burst(excerpt, kLongestFragment);
  if (fit.pair_share > kAtBreakShare && fit.pair_share - fit.tone_share > kLeastSecondToneShare)
    return kLongestFragment;
  return std::nullopt;
}

Samples loudest_sample_in(const History& history, Span span) {
  Samples peak = span.end - 1;
  int loudest = 0;
  for (Samples at = span.start; at < span.end; ++at) {
    if (std::abs(*history.at(at)) <= loudest) continue;
    loudest = std::abs(*history.at(at));
    peak = at;
  }
  return peak;
}

}  // namespace

std::optional<Samples> fragment_before(const History& history, Samples edge) {
  return length_to_mute_at_break(excerpt_from(history, edge - 1, kBackwards, edge));
}

std::optional<Samples> fragment_after(const History& history, Samples edge, Samples now) {
  return length_to_mute_at_break(excerpt_from(history, edge, kForwards, now));
}

bool may_end_fragment(const Blocks& blocks, Block block) {
  const auto power = [&](int age) { return blocks[block - age].total_power; };
  const float before = std::min(power(3), power(4));
  const float burst = std::max(power(1), power(2));
  const float after = power(0);
  return burst > std::max(before, after) * kBurstBlockRatio + kQuantisationPower &&
         power(1) > after * kBurstFallRatio;
}

std::optional<Span> recent_fragment(const History& history, Samples now) {
  // The loudest recent sample is inside the burst. Search back from there for the burst's start,
  // and then forwards from the start for its end.
  const Samples inside =
      loudest_sample_in(history, {now - kFragmentReach - kBesideFragment, now}) + kPastPeak;
  const auto length_before =
      length_until_drop(excerpt_from(history, inside, kBackwards, now), kIsolatedRatio);
  if (!length_before) return std::nullopt;

  const Samples start = inside - *length_before + 1;
  const Excerpt excerpt = excerpt_from(history, start, kForwards, now);
  const auto length = length_until_drop(excerpt, kIsolatedRatio);
  if (!length || *length < kShortestIsolatedFragment) return std::nullopt;
  if (fit_burst(excerpt, *length).pair_share < kIsolatedShare) return std::nullopt;
  return Span{start - kIsolatedMargin, start + *length + kIsolatedMargin};
}

}  // namespace dtmf
