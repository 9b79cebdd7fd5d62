#include "tape.h"

#include <algorithm>
#include <array>
#include <cmath>
#include <numbers>
#include <sstream>

namespace support {
namespace {

constexpr double kTwoPi = 2 * std::numbers::pi;

double gain_of(double db) { return std::pow(10, db / 20); }

std::vector<int16_t> to_s16(const std::vector<double>& samples) {
  std::vector<int16_t> pcm(samples.size());
  std::ranges::transform(samples, pcm.begin(), [](double sample) {
    return static_cast<int16_t>(std::lround(std::clamp(sample, -32768.0, 32767.0)));
  });
  return pcm;
}

}  // namespace

// These figures are not taken from the detector's headers, so that a wrong one there fails the
// tests.
double low_hz(char key) { return std::array{697, 770, 852, 941}.at(kAllKeys.find(key) / 4); }
double high_hz(char key) { return std::array{1209, 1336, 1477, 1633}.at(kAllKeys.find(key) % 4); }
double amplitude_of(double dbm0) { return 32767 * gain_of(dbm0 - 3.14); }

std::string repeated(std::string_view text, int times) {
  std::string result;
  for (int i = 0; i < times; ++i) result += text;
  return result;
}

double Tape::uniform(double least, double most) {
  return std::uniform_real_distribution(least, most)(random_);
}

size_t Tape::frames_in(double ms) const { return std::llround(ms * rate_hz_ / 1000); }

size_t Tape::end_of(double from_ms, double ms) const {
  return ms < 0 ? samples_.size() : std::min(frames_in(from_ms) + frames_in(ms), samples_.size());
}

double Tape::length_ms() const { return static_cast<double>(samples_.size()) * 1000 / rate_hz_; }

Tape& Tape::silence(double ms) {
  samples_.resize(samples_.size() + frames_in(ms));
  return *this;
}

Tape& Tape::tone(char key, const KeyShape& shape) {
  const double onset_ms = onsets_ms_.emplace_back(length_ms());
  silence(shape.ms);
  add_sine(low_hz(key) * (1 + shape.low_offset_percent / 100), shape.low_dbm0, onset_ms);
  return add_sine(high_hz(key) * (1 + shape.high_offset_percent / 100), shape.high_dbm0, onset_ms);
}

Tape& Tape::dial(std::string_view keys, const KeyShape& shape) {
  for (const char key : keys) tone(key, shape).silence(shape.pause_ms + uniform(0, 12));
  return *this;
}

Tape& Tape::signal(const std::string& cadence, int cycles, double dbm0) {
  const size_t start = samples_.size();
  std::istringstream text(repeated(cadence + ',', cycles));
  std::vector<double> all_hz;
  char mark = 0;
  for (double number = 0; text >> number >> mark;) {
    if (mark != ',') {
      all_hz.push_back(number);
      continue;
    }
    for (size_t left = frames_in(number); left > 0; --left) {
      const double cycles_a_hz = static_cast<double>(samples_.size() - start) / rate_hz_;
      double& sample = samples_.emplace_back();
      for (const double hz : all_hz)
        sample += amplitude_of(dbm0) * std::sin(2 * std::numbers::pi * hz * cycles_a_hz);
    }
    all_hz.clear();
  }
  return *this;
}

Tape& Tape::add_sine(double hz, double dbm0, double from_ms, double ms) {
  const double phase = uniform(0, kTwoPi);
  const double amplitude = amplitude_of(dbm0);
  for (size_t n = frames_in(from_ms), end = end_of(from_ms, ms); n < end; ++n) {
    samples_[n] += amplitude * std::sin(phase + kTwoPi * hz * static_cast<double>(n) / rate_hz_);
  }
  return *this;
}

Tape& Tape::add_noise(double dbm0, double from_ms, double ms) {
  std::normal_distribution noise(0.0, amplitude_of(dbm0) / std::numbers::sqrt2);
  for (size_t n = frames_in(from_ms), end = end_of(from_ms, ms); n < end; ++n)
    samples_[n] += noise(random_);
  return *this;
}

Tape& Tape::add_echo(double delay_ms, double gain_db) {
  silence(delay_ms);
  const size_t delay = frames_in(delay_ms);
  const double gain = gain_of(gain_db);
  for (size_t n = samples_.size(); n-- > delay;) samples_[n] += gain * samples_[n - delay];
  return *this;
}

Tape& Tape::add_room(double rt60_ms, double tail_db) {
  constexpr size_t kReflections = 200;
  std::vector<std::pair<size_t, double>> reflections;
  double energy = 0;
  for (size_t i = 0; i < kReflections; ++i) {
    const double delay_ms = uniform(3, rt60_ms);
    const double gain = uniform(-1, 1) * gain_of(-60 * delay_ms / rt60_ms);
    reflections.emplace_back(frames_in(delay_ms), gain);
    energy += gain * gain;
  }
  const std::vector<double> dry = samples_;
  silence(rt60_ms);
  for (const auto& [delay, gain] : reflections) {
    const double scaled = gain * gain_of(tail_db) / std::sqrt(energy);
    for (size_t n = 0; n < dry.size(); ++n) samples_[n + delay] += scaled * dry[n];
  }
  return *this;
}

Tape& Tape::add(const std::vector<int16_t>& other, double dbm0) {
  const size_t count = std::min(other.size(), samples_.size());
  double energy = 1;
  for (size_t n = 0; n < count; ++n) energy += 1.0 * other[n] * other[n];
  const double gain = amplitude_of(dbm0) / std::sqrt(2 * energy / static_cast<double>(count));
  for (size_t n = 0; n < count; ++n) samples_[n] += gain * other[n];
  return *this;
}

Tape& Tape::scale(double from_ms, double ms, double gain) {
  for (size_t n = frames_in(from_ms), end = end_of(from_ms, ms); n < end; ++n) samples_[n] *= gain;
  return *this;
}

std::vector<int16_t> Tape::pcm() const { return to_s16(samples_); }

std::vector<int16_t> interleave(const std::vector<Tape>& channels) {
  return to_s16(interleave_unclipped(channels));
}

std::vector<double> interleave_unclipped(const std::vector<Tape>& channels) {
  std::vector<double> frames;
  for (size_t channel = 0; channel < channels.size(); ++channel) {
    const std::vector<double>& samples = channels[channel].samples();
    frames.resize(std::max(frames.size(), samples.size() * channels.size()));
    for (size_t n = 0; n < samples.size(); ++n) frames[n * channels.size() + channel] = samples[n];
  }
  return frames;
}

}  // namespace support
