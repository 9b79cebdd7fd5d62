#include "keys/features/steady_part.h"

#include <algorithm>
#include <array>
#include <cstring>
#include <span>

// The filter output X of a sine turns by the same angle in each hop, whatever its frequency, so
// X[n + 1] X[n - 1] = X[n]^2. The roughness of window n is the error in that equation, scaled by
// the tone's amplitude A so that it does not depend on the level:
//
//   roughness[n] = |X[n + 1] X[n - 1] - X[n]^2|^2 / A^4
//
// The roughness of a pair is the sum of that of its two tones.

namespace dtmf {
namespace {

// If no window is this rough, nothing has disturbed the burst.
constexpr float kLeastDisturbanceRoughness = 0.01F;

// A window is smooth if it is 14 dB less rough than the roughest window, and also under a fixed
// limit, which keeps the calmer moments of noise from counting.
constexpr float kSmoothToRoughestRatio = 0.04F;
constexpr float kMostSmoothRoughness = 0.07F;

// Silence is smooth too, but is no part of the key. A window whose tone is 12 dB or more below the
// burst's amplitude is given a roughness that is certain to rule it out.
constexpr float kToneAbsentPowerRatio = 0.0625F;
constexpr float kAbsentToneRoughness = 1;

// A burst has a steady part only if at least one window in six is smooth, which noise does not
// reach by chance. One disturbance spoils about four windows, so four are left out of the total.
constexpr int kWindowsPerSmoothWindow = 6;
constexpr int kWindowsPerDisturbance = 4;

// A click or a concealed packet is over within 40 ms. So the span before the steady part was
// another sound, and not the key, if it lasts that long or longer and fewer than a third of its
// windows are under kMostSmoothRoughness.
constexpr int kLongestRoughStartWindows = 10;
constexpr int kStartWindowsPerSmoothWindow = 3;

// The fewest values of roughness among which a steady part can be told from a disturbed one. The
// first and last inner windows have no value, because roughness needs a window on each side.
constexpr int kFewestWindowsToCompare = 3;

// The roughness of four windows from `first`. Those after `last` are 0.
Four roughness(const ToneTrack& track, Window first, Window last, float amplitude) {
  const FourPhasors middle = track.four_outputs(first, last);
  const FourPhasors outer =
      track.four_outputs(first + 1, last + 1) * track.four_outputs(first - 1, last - 1);
  const FourPhasors inner = middle * middle;
  const float scale = 1 / (amplitude * amplitude + 1);  // The 1 keeps silence finite.
  const Four real = (outer.real - inner.real) * scale;
  const Four imag = (outer.imag - inner.imag) * scale;

  const Mask holds_tone = (middle * middle.conjugate()).real * scale > kToneAbsentPowerRatio;
  const Mask is_past_last = Mask{0, 1, 2, 3} > static_cast<int>(last - first);
  return (holds_tone | is_past_last) ? real * real + imag * imag : Four{} + kAbsentToneRoughness;
}

int count_below(std::span<const float> values, float limit) {
  return static_cast<int>(
      std::ranges::count_if(values, [limit](float value) { return value < limit; }));
}

// Returns the best run of windows whose roughness is under `limit`. `rough` begins at the window
// `first`. A concealed packet is smooth too, but it is weaker than the key and may be off
// frequency. So a run is ranked by its length times the powers of both tones at its middle.
WindowRange best_smooth_run(const PairTrack& track, std::span<const float> rough, Window first,
                            float limit) {
  WindowRange best;
  float best_strength = -1;
  int length = 0;
  for (int index = 0; index < std::ssize(rough); ++index) {
    length = rough[index] < limit ? length + 1 : 0;
    if (length == 0) continue;
    const Window last = first + index;
    const Window middle = last - length / 2;
    const float level = track.low.amplitude(middle) * track.high.amplitude(middle);
    const float strength = static_cast<float>(length) * level * level;
    if (strength > best_strength) {
      best_strength = strength;
      best = {last - length + 1, last};
    }
  }
  return best;
}

bool is_other_sound(std::span<const float> rough_before_run) {
  const auto count = std::ssize(rough_before_run);
  return count >= kLongestRoughStartWindows &&
         count_below(rough_before_run, kMostSmoothRoughness) * kStartWindowsPerSmoothWindow < count;
}

}  // namespace

std::optional<Burst> steady_part_of(const PairTrack& track, Burst burst) {
  const WindowRange windows{burst.inner.first + 1, burst.inner.last - 1};
  const int count = windows.count();
  if (count < kFewestWindowsToCompare) return std::nullopt;

  std::array<float, ToneTrack::kMaxWindows> storage;
  Four roughest_four{};
  for (int index = 0; index < count; index += 4) {
    const Window first = windows.first + index;
    const Four four = roughness(track.low, first, windows.last, burst.amplitude.low) +
                      roughness(track.high, first, windows.last, burst.amplitude.high);
    std::memcpy(&storage[index], &four, sizeof four);
    roughest_four = larger(roughest_four, four);
  }
  const std::span<const float> rough = std::span(storage).first(count);
  const float roughest = largest(roughest_four);
  if (roughest < kLeastDisturbanceRoughness) return std::nullopt;

  const float smooth_limit = std::min(roughest * kSmoothToRoughestRatio, kMostSmoothRoughness);
  const int smooth_count = count_below(rough, smooth_limit);
  if (smooth_count == 0 || smooth_count * kWindowsPerSmoothWindow < count - kWindowsPerDisturbance)
    return std::nullopt;

  // A window's roughness is computed from its two neighbours too, so they are undisturbed as well.
  const WindowRange run = best_smooth_run(track, rough, windows.first, smooth_limit);
  burst.inner = {run.first - 1, run.last + 1};
  if (is_other_sound(rough.first(run.first - windows.first))) {
    burst.has_hidden_start = true;
    burst.onset = burst.start = burst.measured_start();
  }
  return burst;
}

}  // namespace dtmf
