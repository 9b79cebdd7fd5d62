#include "measure/steady_part.h"

#include <algorithm>
#include <array>

#include "base/thresholds.h"

namespace dtmf {
namespace {

// A sine of any frequency turns by the same angle in each hop, which makes this 0.
float roughness(const ToneTrack& track, Window window, float amplitude) {
  const Phasor middle = track.output(window);
  const Phasor error = track.output(window + 1) * track.output(window - 1) - middle * middle;
  const float power = amplitude * amplitude + kTinyPower;
  return error.power() * (1 / (power * power));
}

}  // namespace

bool keep_steady_part(const PairTrack& track, Burst& burst) {
  const Window first = burst.inner.first + 1;
  const int count = burst.inner.count() - 2;
  if (count < 3) return false;

  std::array<float, ToneTrack::kMaxWindows> rough;
  float roughest = 0;
  for (int k = 0; k < count; ++k) {
    rough[k] = roughness(track.low, first + k, burst.amplitude.low) +
               roughness(track.high, first + k, burst.amplitude.high);
    roughest = std::max(roughest, rough[k]);
  }
  if (roughest < threshold::kLeastBreakRoughness) return false;

  const float smooth =
      std::min(roughest * threshold::kSmoothShare, threshold::kMostSmoothRoughness);
  // A concealed packet is smooth too, but weaker than the key, and may be off its frequencies.
  int best_end = 0;
  int best_count = 0;
  float best_strength = 0;
  int smooth_count = 0;
  for (int k = 0, run = 0; k < count; ++k) {
    run = rough[k] < smooth ? run + 1 : 0;
    if (run == 0) continue;
    ++smooth_count;
    const Window middle = first + k - run / 2;
    const float level = track.low.amplitude(middle) * track.high.amplitude(middle);
    const float strength = static_cast<float>(run) * level * level;
    if (strength > best_strength) {
      best_strength = strength;
      best_count = run;
      best_end = k + 1;
    }
  }
  // Noise has a smooth moment now and then.
  if (best_count == 0 || smooth_count * threshold::kLeastSteadyShare < count - 4) return false;

  const int before = best_end - best_count;
  burst.inner = {first + before - 1, first + best_end};
  const auto smooth_before = std::count_if(rough.begin(), rough.begin() + before, [](float value) {
    return value < threshold::kMostSmoothRoughness;
  });
  if (before < threshold::kLongestRoughStartWindows ||
      smooth_before * threshold::kLeastSteadyShare >= before)
    return false;
  burst.has_hidden_start = true;
  burst.onset = burst.start = burst.measured_start();
  return true;
}

}  // namespace dtmf
