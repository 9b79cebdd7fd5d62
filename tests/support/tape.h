// Synthesises one channel of audio for tests and benchmarks. The calls chain, as in
// Tape().dial("123").add_noise(-40).pcm(). Everything random comes from the seed, so a test always
// plays the same audio.
#pragma once

#include <cstdint>
#include <random>
#include <string>
#include <string_view>
#include <vector>

namespace support {

constexpr std::string_view kAllKeys = "123A456B789C*0#D";

struct KeyShape {
  double ms = 60;
  double pause_ms = 60;  // dial() adds up to 12 ms, so that keys begin at every alignment
  double low_dbm0 = -15;
  double high_dbm0 = -15;
  double low_offset_percent = 0;
  double high_offset_percent = 0;
};

double low_hz(char key);
double high_hz(char key);
double amplitude_of(double dbm0);
std::string repeated(std::string_view text, int times);

class Tape {
 public:
  explicit Tape(int rate_hz = 8000, unsigned seed = 1) : rate_hz_(rate_hz), random_(seed) {}

  // These append to the tape.
  Tape& silence(double ms);
  Tape& tone(char key, const KeyShape& shape = {});  // with no pause after it
  Tape& dial(std::string_view keys, const KeyShape& shape = {});

  // Cycles of a signal tone, written as in "440+480/2000,0/4000". Each sine keeps its phase.
  Tape& signal(const std::string& cadence, int cycles = 1, double dbm0 = -18);

  // These change the audio that is already on the tape. A negative length means up to its end.
  Tape& add_sine(double hz, double dbm0, double from_ms = 0, double ms = -1);
  Tape& add_noise(double dbm0, double from_ms = 0, double ms = -1);
  Tape& add_echo(double delay_ms, double gain_db);
  Tape& add_room(double rt60_ms, double tail_db);
  Tape& add(const std::vector<int16_t>& other, double dbm0);
  Tape& scale(double from_ms, double ms, double gain);

  [[nodiscard]] int rate_hz() const { return rate_hz_; }
  [[nodiscard]] double length_ms() const;
  [[nodiscard]] const std::vector<double>& onsets_ms() const { return onsets_ms_; }
  [[nodiscard]] std::vector<double>& samples() { return samples_; }
  [[nodiscard]] const std::vector<double>& samples() const { return samples_; }
  [[nodiscard]] std::vector<int16_t> pcm() const;  // rounded and clipped

  double uniform(double least, double most);

 private:
  [[nodiscard]] size_t frames_in(double ms) const;
  [[nodiscard]] size_t end_of(double from_ms, double ms) const;

  int rate_hz_;
  std::mt19937 random_;
  std::vector<double> samples_;
  std::vector<double> onsets_ms_;
};

// One tape a channel. The shorter ones are padded with silence.
std::vector<int16_t> interleave(const std::vector<Tape>& channels);

// The same without rounding or clipping, for formats that hold more than S16 does.
std::vector<double> interleave_unclipped(const std::vector<Tape>& channels);

}  // namespace support
