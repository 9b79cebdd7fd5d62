#include "measure/measurement.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace dtmf {
namespace {

constexpr float kRadiansPerHopPerHz = static_cast<float>(kTwoPi) * kWindowHop / kAnalysisRateHz;

// A window centred this far outside a tone holds nothing of it.
constexpr Samples kClearOfEdge = to_samples(7ms);
constexpr int kRiseWindows = 3;
constexpr int kFallWindows = 2;

// What is left under -40 dB is rounding and the other tone's leakage.
constexpr float kLeastResidue = 1e-4F;

Phasor nominal_turn(int filter) {
  static const auto turns = [] {
    std::array<Phasor, kFilterCount> table;
    for (int f = 0; f < kFilterCount; ++f)
      table[f] = Phasor::unit(kNominalHz[f] * kRadiansPerHopPerHz);
    return table;
  }();
  return turns[filter];
}

// The sum of the windows, each turned on to the last as a tone gaining `turn` a window would be.
Phasor aligned_sum(const ToneTrack& track, Window first, int count, Phasor turn) {
  Phasor sum;
  for (int k = 0; k < count; ++k) {
    sum = sum * turn;
    sum += track.output(first + k);
  }
  return sum;
}

// The phase gained each window beyond nominal.
float offset_radians(const ToneTrack& track, WindowRange windows) {
  // Neighbouring windows give the frequency without ambiguity...
  Phasor advance;
  for (Window window = windows.first; window < windows.last; ++window) {
    advance += track.output(window + 1) * track.output(window).conjugate();
  }
  const Phasor turn = advance * (1 / std::sqrt(advance.power() + kTinyPower));
  const float rough = (turn * nominal_turn(track.filter()).conjugate()).radians();

  // ...and the two ends, which are further apart, give it precisely.
  const int part = (windows.count() + 1) / 3;
  const int distance = windows.count() - part;
  Phasor early = aligned_sum(track, windows.first, part, turn);
  for (int k = 0; k < distance; ++k) early = early * turn;
  const Phasor late = aligned_sum(track, windows.first + distance, part, turn);
  return rough + (late * early.conjugate()).radians() / static_cast<float>(distance);
}

int windows_in_pause(Samples min_pause, int most) {
  const Samples fitting = (min_pause - 2 * kClearOfEdge) / kWindowHop + 1;
  return static_cast<int>(std::clamp<Samples>(fitting, 1, most));
}

Step step_from(const PairTrack& track, WindowRange outside, PairAmplitude inside) {
  float low_power = 0;
  float high_power = 0;
  for (Window window = outside.first; window <= outside.last; ++window) {
    low_power += track.low.output(window).power();
    high_power += track.high.output(window).power();
  }
  const auto count = static_cast<float>(outside.count());
  return {power_over_db(inside.low * inside.low, low_power / count),
          power_over_db(inside.high * inside.high, high_power / count)};
}

}  // namespace

Tone measure_tone(const ToneTrack& track, WindowRange windows) {
  const float radians = offset_radians(track, windows);
  const Phasor turn = nominal_turn(track.filter()) * Phasor::unit(radians);
  const auto count = static_cast<float>(windows.count());

  float amplitude_sum = 0;
  float power_sum = 0;
  for (Window window = windows.first; window <= windows.last; ++window) {
    amplitude_sum += track.amplitude(window);
    power_sum += track.amplitude(window) * track.amplitude(window);
  }
  const float sine_power_sum =
      aligned_sum(track, windows.first, windows.count(), turn).power() / count;
  const float residue_sum = std::max(power_sum - sine_power_sum, sine_power_sum * kLeastResidue);

  const float nominal_hz = kNominalHz[track.filter()];
  const float offset_hz = radians / kRadiansPerHopPerHz;
  const float amplitude = amplitude_sum / count / window_gain(offset_hz);
  return {.frequency_hz = nominal_hz + offset_hz,
          .offset_percent = 100 * std::abs(offset_hz) / nominal_hz,
          .level_dbm0 = power_to_dbm0(amplitude * amplitude),
          .steadiness_db = power_over_db(sine_power_sum, residue_sum)};
}

Tone measure_tone_beside(ToneTrack track, WindowRange windows, float neighbour_hz) {
  // The neighbour turns by a known angle each window, so the window before predicts it exactly.
  const Phasor turn = Phasor::unit(neighbour_hz * kRadiansPerHopPerHz);
  const float gain = std::sqrt((nominal_turn(track.filter()) - turn).power());
  if (windows.count() > 2) ++windows.first;
  windows.first = std::max(windows.first, track.oldest() + 1);
  windows.last = std::max(windows.last, windows.first + 1);
  track.reach_back_to(windows.first - 1);
  for (Window window = windows.last; window >= windows.first; --window) {
    track.replace(window, (track.output(window) - track.output(window - 1) * turn) * (1 / gain));
  }
  return measure_tone(track, windows);
}

TonePair measure_pair(const PairTrack& track, WindowRange windows) {
  return {measure_tone(track.low, windows), measure_tone(track.high, windows)};
}

Step measure_rise(PairTrack& track, const Burst& burst, Samples min_pause) {
  const Window oldest = track.low.oldest();
  const Window last = std::max(first_window_from(burst.start - kClearOfEdge + 1) - 1, oldest);
  const Window first = std::max(last - windows_in_pause(min_pause, kRiseWindows) + 1, oldest);
  track.reach_back_to(first);
  return step_from(track, {first, last}, burst.amplitude);
}

Step measure_fall(const PairTrack& track, const Burst& burst, Samples min_pause) {
  const WindowRange after{first_window_from(burst.end + kClearOfEdge),
                          fall_known_at(burst.end, min_pause)};
  return step_from(track, after, burst.amplitude);
}

Window fall_known_at(Samples end, Samples min_pause) {
  return first_window_from(end + kClearOfEdge) + windows_in_pause(min_pause, kFallWindows) - 1;
}

}  // namespace dtmf
