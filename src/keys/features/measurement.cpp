#include "keys/features/measurement.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace dtmf {
namespace {

constexpr float kRadiansPerHopPerHz = static_cast<float>(kTwoPi) * kWindowHop / kAnalysisRateHz;

constexpr int kRiseWindows = 3;
constexpr int kGradualRiseWindows = 10;
constexpr int kFallWindows = 2;
constexpr int kSkewWindows = 6;

Phasor nominal_turn(int filter) {
  static const auto turns = [] {
    std::array<Phasor, kFilterCount> table;
    for (int f = 0; f < kFilterCount; ++f)
      table[f] = Phasor::unit(kNominalHz[f] * kRadiansPerHopPerHz);
    return table;
  }();
  return turns[filter];
}

// How far the windows `lag` apart differ in phase from a tone gaining `turn` a hop, for each hop.
float radians_beyond(const ToneTrack& track, WindowRange windows, int lag, Phasor turn) {
  FourPhasors advance;
  for (Window window = windows.first; window + lag <= windows.last; window += 4) {
    advance += track.four_outputs(window + lag, windows.last) *
               track.four_outputs(window, windows.last).conjugate();
  }
  return (advance.sum() * turn.to_the(lag).conjugate()).radians() / static_cast<float>(lag);
}

// The phase gained each window beyond nominal, from the two ends, which give it precisely.
float refined_radians(const ToneTrack& track, WindowRange windows, float rough) {
  const Phasor turn = nominal_turn(track.filter()) * Phasor::near_unit(rough);
  const int part = (windows.count() + 1) / 3;
  const int distance = windows.count() - part;
  const Phasor early = aligned_sum(track, {windows.first, windows.first + part - 1}, turn);
  const Phasor late = aligned_sum(track, {windows.first + distance, windows.last}, turn);
  return rough + (late * (early * turn.to_the(distance)).conjugate()).radians() /
                     static_cast<float>(distance);
}

// The same, with nothing to go by.
float offset_radians(const ToneTrack& track, WindowRange windows) {
  // Neighbouring windows give the frequency without ambiguity...
  const Phasor nominal = nominal_turn(track.filter());
  float rough = radians_beyond(track, windows, 1, nominal);
  // ...and those that do not overlap give it without the pull of noise towards nominal.
  constexpr int kApart = kWindowLength / kWindowHop;
  if (windows.count() > 3 * kApart)
    rough += radians_beyond(track, windows, kApart, nominal * Phasor::near_unit(rough));
  return refined_radians(track, windows, rough);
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

// A tone that starts later or stops sooner has less area under it. Other sound in the filter must
// not add much, so a window counts for little more than the tone.
float skew_ms_at(PairTrack& track, Samples edge, PairAmplitude inside) {
  constexpr float kMostPresence = 1.1F;
  const Window middle = first_window_from(edge);
  const WindowRange across{std::max(middle - kSkewWindows / 2, track.low.oldest()),
                           std::min(middle + kSkewWindows / 2 - 1, track.low.newest())};
  if (across.count() < kSkewWindows - 1) return Edge().skew_ms;
  track.reach_back_to(across.first);
  const PairAmplitude mean =
      mean_amplitude(track, across, {inside.low * kMostPresence, inside.high * kMostPresence});
  return std::abs(mean.low / (inside.low + kTinyPower) - mean.high / (inside.high + kTinyPower)) *
         to_ms(Samples{across.count()} * kWindowHop);
}

}  // namespace

Phasor turn_per_hop(float frequency_hz) { return Phasor::unit(frequency_hz * kRadiansPerHopPerHz); }

Phasor aligned_sum(const ToneTrack& track, WindowRange windows, Phasor turn) {
  const Phasor back = turn.conjugate();
  const Phasor twice = back * back;
  const Phasor thrice = twice * back;
  const Phasor four_times = twice * twice;
  FourPhasors turns{{1, back.real, twice.real, thrice.real},
                    {0, back.imag, twice.imag, thrice.imag}};
  FourPhasors sum;
  for (Window window = windows.first; window <= windows.last; window += 4) {
    sum += track.four_outputs(window, windows.last) * turns;
    turns = turns * four_times;
  }
  return sum.sum();
}

Tone measure_tone(const ToneTrack& track, WindowRange windows) {
  const float radians = offset_radians(track, windows);
  const Phasor turn = nominal_turn(track.filter()) * Phasor::near_unit(radians);
  const auto count = static_cast<float>(windows.count());

  Four amplitudes{};
  Four powers{};
  for (Window window = windows.first; window <= windows.last; window += 4) {
    const Four four = track.four_amplitudes(window, windows.last);
    amplitudes += four;
    powers += four * four;
  }
  const float amplitude_sum = sum_of(amplitudes);
  const float power_sum = sum_of(powers);
  const float sine_power_sum = aligned_sum(track, windows, turn).power() / count;
  const auto sine_over_rest_db = [sine_power_sum](float all) {
    return power_over_db(sine_power_sum,
                         std::max(all - sine_power_sum, sine_power_sum * kResidueRatio));
  };

  const float nominal_hz = kNominalHz[track.filter()];
  const float offset_hz = radians / kRadiansPerHopPerHz;
  const float amplitude = amplitude_sum / count / window_gain(offset_hz);
  return {.frequency_hz = nominal_hz + offset_hz,
          .offset_percent = 100 * std::abs(offset_hz) / nominal_hz,
          .level_dbm0 = power_to_dbm0(amplitude * amplitude),
          .steadiness_db = sine_over_rest_db(power_sum),
          .phase_steadiness_db = sine_over_rest_db(amplitude_sum * amplitude_sum / count)};
}

float rough_offset_percent(const ToneTrack& track, WindowRange windows) {
  return std::abs(radians_beyond(track, windows, 1, nominal_turn(track.filter()))) *
         (100 / kRadiansPerHopPerHz) / kNominalHz[track.filter()];
}

Tone measure_tone_beside(ToneTrack track, WindowRange windows, float neighbour_hz) {
  // The neighbour turns by a known angle each window, so the window before predicts it exactly.
  const Phasor turn = turn_per_hop(neighbour_hz);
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

float measure_level_drift_db(const PairTrack& track, WindowRange windows) {
  const int half = windows.count() / 2;
  const PairAmplitude early = mean_amplitude(track, {windows.first, windows.first + half - 1});
  const PairAmplitude late = mean_amplitude(track, {windows.last - half + 1, windows.last});
  return std::max(std::abs(power_over_db(early.low * early.low, late.low * late.low)),
                  std::abs(power_over_db(early.high * early.high, late.high * late.high)));
}

Rise measure_rise(PairTrack& track, const Burst& burst, Samples min_pause) {
  const Window oldest = track.low.oldest();
  const Window last = std::max(first_window_from(burst.onset - kClearOfEdge + 1) - 1, oldest);
  const Window first = std::max(last - windows_in_pause(min_pause, kRiseWindows) + 1, oldest);
  const Window earlier = std::max(last - kGradualRiseWindows, oldest);
  track.reach_back_to(earlier);
  const Step sharp = step_from(track, {first, last}, burst.amplitude);
  const Step gradual = step_from(track, {earlier, earlier + kRiseWindows}, burst.amplitude);
  return {
      {sharp, skew_ms_at(track, burst.onset, burst.amplitude)},
      std::min(std::max(sharp.low_db, gradual.low_db), std::max(sharp.high_db, gradual.high_db))};
}

Edge measure_fall(PairTrack& track, const Burst& burst, Samples min_pause) {
  const Window oldest = track.low.oldest();
  const WindowRange after{std::max(first_window_from(burst.end + kClearOfEdge), oldest),
                          std::max(fall_known_at(burst.end, min_pause), oldest)};
  track.reach_back_to(after.first);
  return {step_from(track, after, burst.amplitude), skew_ms_at(track, burst.end, burst.amplitude)};
}

Window fall_known_at(Samples end, Samples min_pause) {
  return first_window_from(end + kClearOfEdge) + windows_in_pause(min_pause, kFallWindows) - 1;
}

}  // namespace dtmf
