#include "keys/features/measurement.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace dtmf {
namespace {

constexpr float kRadiansPerHopPerHz = static_cast<float>(kTwoPi) * kWindowHop / kAnalysisRateHz;

// Anything 40 dB under a tone is rounding, codec noise or leakage from the other tone. The residual
// counts as at least this much, which gives steadiness its ceiling.
constexpr float kLeastResidualRatio = 1e-4F;

// Windows this far apart do not overlap, so the noise in them is independent. That improves the
// estimate of frequency, but only in a burst with enough such pairs of windows.
constexpr int kIndependentLag = kWindowLength / kWindowHop;
constexpr int kFewestWindowsForIndependentLag = 13;

// The quiet outside an edge is averaged over this many windows. The fall uses fewer, because the
// report of a key may have to wait for them.
constexpr int kRiseWindows = 3;
constexpr int kFallWindows = 2;

// The gradual rise is measured against four earlier windows. The first of them lies 40 ms before
// the last window that is clear of the onset.
constexpr int kGradualRiseLookBackWindows = 10;
constexpr int kGradualRiseWindows = 4;

// The skew (see Edge) is measured over 24 ms around the edge. It can still be measured if one of
// those windows lies outside the track.
constexpr int kSkewWindows = 6;
constexpr int kFewestSkewWindows = 5;

// For the skew, a window's presence counts as at most this, so that other sound adds little.
constexpr float kMostSkewPresence = 1.1F;

// turn_per_hop() of a filter's nominal frequency.
Phasor nominal_turn(int filter) {
  static const auto turns = [] {
    std::array<Phasor, kFilterCount> table;
    for (int f = 0; f < kFilterCount; ++f)
      table[f] = Phasor::unit(kNominalHz[f] * kRadiansPerHopPerHz);
    return table;
  }();
  return turns[filter];
}

// How many radians per hop the tone turns beyond `turn`, estimated from windows `lag` apart:
//
//   arg(conj(turn)^lag * sum over n of X[n + lag] conj(X[n])) / lag
float radians_beyond(const ToneTrack& track, WindowRange windows, int lag, Phasor turn) {
  FourPhasors advance;
  for (Window window = windows.first; window + lag <= windows.last; window += 4) {
    advance += track.four_outputs(window + lag, windows.last) *
               track.four_outputs(window, windows.last).conjugate();
  }
  return (advance.sum() * turn.to_the(lag).conjugate()).radians() / static_cast<float>(lag);
}

// Refines the estimate `rough` by comparing the phase of the first third of the windows with that
// of the last third. The long distance between them makes the result precise.
float refined_radians(const ToneTrack& track, WindowRange windows, float rough) {
  const Phasor turn = nominal_turn(track.filter()) * Phasor::near_unit(rough);
  const int part = (windows.count() + 1) / 3;
  const int distance = windows.count() - part;
  const Phasor early = aligned_sum(track, {windows.first, windows.first + part - 1}, turn);
  const Phasor late = aligned_sum(track, {windows.first + distance, windows.last}, turn);
  return rough + (late * (early * turn.to_the(distance)).conjugate()).radians() /
                     static_cast<float>(distance);
}

// How many radians per hop the tone turns beyond the nominal frequency. Each step uses a longer
// lag, which is more precise, but would be ambiguous without the step before it.
float offset_radians(const ToneTrack& track, WindowRange windows) {
  const Phasor nominal = nominal_turn(track.filter());
  float rough = radians_beyond(track, windows, 1, nominal);
  // Neighbouring windows share their noise, which biases that first estimate towards nominal.
  if (windows.count() >= kFewestWindowsForIndependentLag)
    rough += radians_beyond(track, windows, kIndependentLag, nominal * Phasor::near_unit(rough));
  return refined_radians(track, windows, rough);
}

// How many windows fit in a pause, clear of both its edges. The result is from 1 to `most`.
int windows_in_pause(Samples min_pause, int most) {
  const Samples fitting = (min_pause - 2 * kClearOfEdge) / kWindowHop + 1;
  return static_cast<int>(std::clamp<Samples>(fitting, 1, most));
}

// How far the amplitudes `inside` a burst stand above the mean power of the windows `outside` it.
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

// The time between the two tones' own edges. A tone's mean presence over a span around the edge is
// the share of that span in which the tone sounded, so:
//
//   skew = |mean presence of the low tone - mean presence of the high tone| * length of the span
float skew_ms_at(PairTrack& track, Samples edge, PairAmplitude inside) {
  const Window middle = first_window_from(edge);
  const WindowRange across{std::max(middle - kSkewWindows / 2, track.low.oldest()),
                           std::min(middle + kSkewWindows / 2 - 1, track.low.newest())};
  if (across.count() < kFewestSkewWindows) return Edge().skew_ms;
  track.reach_back_to(across.first);
  const PairAmplitude mean = mean_amplitude(
      track, across, {inside.low * kMostSkewPresence, inside.high * kMostSkewPresence});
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
  // Four windows are summed at a time, so `turns` holds four consecutive powers of `back`.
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
  // The least-squares sine has the amplitude |aligned sum| / count in each of the windows. The
  // residual is what that sine leaves of the power `all`. For phase steadiness, `all` is the power
  // of a tone that stays at the mean amplitude, so changes of amplitude add nothing to it.
  const float sine_power_sum = aligned_sum(track, windows, turn).power() / count;
  const auto sine_over_rest_db = [sine_power_sum](float all) {
    return power_over_db(sine_power_sum,
                         std::max(all - sine_power_sum, sine_power_sum * kLeastResidualRatio));
  };

  const float nominal_hz = kNominalHz[track.filter()];
  const float offset_hz = radians / kRadiansPerHopPerHz;
  // The filter is tuned to the nominal frequency, so it reads an offset tone too low.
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
  // The neighbour turns by a known angle in each hop, so X[n] - turn X[n - 1] cancels it exactly.
  // That difference also scales the wanted tone by `gain`. It reads one window before the first,
  // which may overlap the burst's edge, so the range starts a window later if it can spare one.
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
  const Window earlier = std::max(last - kGradualRiseLookBackWindows, oldest);
  track.reach_back_to(earlier);
  const Step sharp = step_from(track, {first, last}, burst.amplitude);
  const Step gradual =
      step_from(track, {earlier, earlier + kGradualRiseWindows - 1}, burst.amplitude);
  // The earlier windows may hold the previous key, so each tone gets the better of its two rises.
  const Step better{std::max(sharp.low_db, gradual.low_db),
                    std::max(sharp.high_db, gradual.high_db)};
  return {{sharp, skew_ms_at(track, burst.onset, burst.amplitude)}, better.lesser_db()};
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
