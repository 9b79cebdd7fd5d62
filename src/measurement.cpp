#include "measurement.h"

#include <algorithm>
#include <array>
#include <cmath>

namespace dtmf {
namespace {

constexpr float kRadiansPerHopPerHz = static_cast<float>(kTwoPi) * kFrameHop / kAnalysisRateHz;

// A frame centred this far outside a tone holds nothing of it.
constexpr Samples kClearOfEdge = to_samples(7ms);
constexpr int kRiseFrames = 3;
constexpr int kFallFrames = 2;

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

// The sum of the frames, each turned on to the last as a tone gaining `turn` a frame would be.
Phasor aligned_sum(const ToneTrack& track, Frame first, int count, Phasor turn) {
  Phasor sum;
  for (int k = 0; k < count; ++k) {
    sum = sum * turn;
    sum += track.output(first + k);
  }
  return sum;
}

// The phase gained each frame beyond nominal.
float offset_radians(const ToneTrack& track, FrameRange frames) {
  // Neighbouring frames give the frequency without ambiguity...
  Phasor advance;
  for (Frame frame = frames.first; frame < frames.last; ++frame) {
    advance += track.output(frame + 1) * track.output(frame).conjugate();
  }
  const Phasor turn = advance * (1 / std::sqrt(advance.power() + kTinyPower));
  const float rough = (turn * nominal_turn(track.filter()).conjugate()).radians();

  // ...and the two ends, which are further apart, give it precisely.
  const int part = (frames.count() + 1) / 3;
  const int distance = frames.count() - part;
  Phasor early = aligned_sum(track, frames.first, part, turn);
  for (int k = 0; k < distance; ++k) early = early * turn;
  const Phasor late = aligned_sum(track, frames.first + distance, part, turn);
  return rough + (late * early.conjugate()).radians() / static_cast<float>(distance);
}

int frames_in_pause(Samples min_pause, int most) {
  const Samples fitting = (min_pause - 2 * kClearOfEdge) / kFrameHop + 1;
  return static_cast<int>(std::clamp<Samples>(fitting, 1, most));
}

Step step_from(const PairTrack& track, FrameRange outside, PairAmplitude inside) {
  float low_power = 0;
  float high_power = 0;
  for (Frame frame = outside.first; frame <= outside.last; ++frame) {
    low_power += track.low.output(frame).power();
    high_power += track.high.output(frame).power();
  }
  const auto count = static_cast<float>(outside.count());
  return {power_over_db(inside.low * inside.low, low_power / count),
          power_over_db(inside.high * inside.high, high_power / count)};
}

}  // namespace

Tone measure_tone(const ToneTrack& track, FrameRange frames) {
  const float radians = offset_radians(track, frames);
  const Phasor turn = nominal_turn(track.filter()) * Phasor::unit(radians);
  const auto count = static_cast<float>(frames.count());

  float amplitude_sum = 0;
  float power_sum = 0;
  for (Frame frame = frames.first; frame <= frames.last; ++frame) {
    amplitude_sum += track.amplitude(frame);
    power_sum += track.amplitude(frame) * track.amplitude(frame);
  }
  const float sine_power_sum =
      aligned_sum(track, frames.first, frames.count(), turn).power() / count;
  const float residue_sum = std::max(power_sum - sine_power_sum, sine_power_sum * kLeastResidue);

  const float nominal_hz = kNominalHz[track.filter()];
  const float offset_hz = radians / kRadiansPerHopPerHz;
  const float amplitude = amplitude_sum / count / frame_gain(offset_hz);
  return {.frequency_hz = nominal_hz + offset_hz,
          .offset_percent = 100 * std::abs(offset_hz) / nominal_hz,
          .level_dbm0 = power_to_dbm0(amplitude * amplitude),
          .steadiness_db = power_over_db(sine_power_sum, residue_sum)};
}

Tone measure_tone_beside(ToneTrack track, FrameRange frames, float neighbour_hz) {
  // The neighbour turns by a known angle each frame, so the frame before predicts it exactly.
  const Phasor turn = Phasor::unit(neighbour_hz * kRadiansPerHopPerHz);
  const float gain = std::sqrt((nominal_turn(track.filter()) - turn).power());
  if (frames.count() > 2) ++frames.first;
  frames.first = std::max(frames.first, track.oldest() + 1);
  frames.last = std::max(frames.last, frames.first + 1);
  track.reach_back_to(frames.first - 1);
  for (Frame frame = frames.last; frame >= frames.first; --frame) {
    track.replace(frame, (track.output(frame) - track.output(frame - 1) * turn) * (1 / gain));
  }
  return measure_tone(track, frames);
}

TonePair measure_pair(const PairTrack& track, FrameRange frames) {
  return {measure_tone(track.low, frames), measure_tone(track.high, frames)};
}

Step measure_rise(PairTrack& track, const Burst& burst, Samples min_pause) {
  const Frame oldest = track.low.oldest();
  const Frame last = std::max(first_frame_from(burst.start - kClearOfEdge + 1) - 1, oldest);
  const Frame first = std::max(last - frames_in_pause(min_pause, kRiseFrames) + 1, oldest);
  track.reach_back_to(first);
  return step_from(track, {first, last}, burst.amplitude);
}

Step measure_fall(const PairTrack& track, const Burst& burst, Samples min_pause) {
  const FrameRange after{first_frame_from(burst.end + kClearOfEdge),
                         fall_known_at(burst.end, min_pause)};
  return step_from(track, after, burst.amplitude);
}

Frame fall_known_at(Samples end, Samples min_pause) {
  return first_frame_from(end + kClearOfEdge) + frames_in_pause(min_pause, kFallFrames) - 1;
}

}  // namespace dtmf
