#include "keys/features/steady_part.h"

#include <algorithm>
#include <array>
#include <cstring>

namespace dtmf {
namespace {

// Roughness is the power of what a sine does not explain in three windows, over the tone's own.
// A break is this rough at least. The steady part is 14 dB smoother, and smooth in itself.
constexpr float kLeastBreakRoughness = 0.01F;
constexpr float kSmoothShare = 0.04F;
constexpr float kMostSmoothRoughness = 0.07F;
// Noise has a smooth moment now and then, but not a sixth of the time.
constexpr int kLeastSteadyShare = 6;
// A click or a concealed packet is over in 40 ms. A longer rough start was another sound.
constexpr int kLongestRoughStartWindows = 10;

// A sine of any frequency turns by the same angle in each hop, which makes this 0.
Four roughness(const ToneTrack& track, Window first, Window last, float amplitude) {
  const FourPhasors middle = track.four_outputs(first, last);
  const FourPhasors outer =
      track.four_outputs(first + 1, last + 1) * track.four_outputs(first - 1, last - 1);
  const FourPhasors inner = middle * middle;
  const float scale = 1 / (amplitude * amplitude + 1);
  const Four real = (outer.real - inner.real) * scale;
  const Four imag = (outer.imag - inner.imag) * scale;
  // Silence is smooth, but no part of the tone.
  const Four power = (middle * middle.conjugate()).real * scale;
  const Mask is_there = (power > kHalfPresent * kHalfPresent / 4) |
                        (Mask{0, 1, 2, 3} > static_cast<int>(last - first));
  return is_there ? real * real + imag * imag : Four{} + 1;
}

}  // namespace

std::optional<Burst> steady_part_of(const PairTrack& track, Burst burst) {
  const Window first = burst.inner.first + 1;
  const int count = burst.inner.count() - 2;
  if (count < 3) return std::nullopt;

  std::array<float, ToneTrack::kMaxWindows> rough;
  Four roughest_four{};
  for (int k = 0; k < count; k += 4) {
    const Four four = roughness(track.low, first + k, first + count - 1, burst.amplitude.low) +
                      roughness(track.high, first + k, first + count - 1, burst.amplitude.high);
    std::memcpy(&rough[k], &four, sizeof four);
    roughest_four = larger(roughest_four, four);
  }
  const float roughest = largest(roughest_four);
  if (roughest < kLeastBreakRoughness) return std::nullopt;

  const float smooth = std::min(roughest * kSmoothShare, kMostSmoothRoughness);
  const auto smooth_count = std::count_if(rough.begin(), rough.begin() + count,
                                          [smooth](float value) { return value < smooth; });
  if (smooth_count == 0 || smooth_count * kLeastSteadyShare < count - 4) return std::nullopt;

  // A concealed packet is smooth too, but weaker than the key, and may be off its frequencies.
  int best_end = 0;
  int best_count = 0;
  float best_strength = -1;
  for (int k = 0, run = 0; k < count; ++k) {
    run = rough[k] < smooth ? run + 1 : 0;
    if (run == 0) continue;
    const Window middle = first + k - run / 2;
    const float level = track.low.amplitude(middle) * track.high.amplitude(middle);
    const float strength = static_cast<float>(run) * level * level;
    if (strength > best_strength) {
      best_strength = strength;
      best_count = run;
      best_end = k + 1;
    }
  }

  const int before = best_end - best_count;
  burst.inner = {first + before - 1, first + best_end};
  const auto smooth_before = std::count_if(rough.begin(), rough.begin() + before, [](float value) {
    return value < kMostSmoothRoughness;
  });
  if (before < kLongestRoughStartWindows || smooth_before * kLeastSteadyShare >= 2 * before)
    return burst;
  burst.has_hidden_start = true;
  burst.onset = burst.start = burst.measured_start();
  return burst;
}

}  // namespace dtmf
