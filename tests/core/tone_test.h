// What the tone detector's tests share.
#pragma once

#include <algorithm>
#include <cmath>

#include "core_test.h"
#include "tones/plan/pattern_parser.h"
#include "tones/tone_detector.h"

// Records what a tone detector reports.
class Names final : public ToneListener {
 public:
  bool on_tone(const ToneEvent& event) override {
    starts += std::string(event.name) + ' ';
    reported_at_ms.push_back(heard_ms);
    if (event.pattern != nullptr) pattern = event.pattern;
    return true;
  }
  void on_tone_end(const ToneEvent& event) override { spans.push_back(event.span); }
  uint64_t stamp(Samples onset, Samples /*stepped*/) override { return onset; }

  double heard_ms = 0;
  std::string starts;  // each name, with a space after it
  std::vector<double> reported_at_ms;
  std::string pattern;  // of the last unknown tone
  std::vector<ToneSpan> spans;
};

inline Names heard_on(const std::vector<Tape>& channels, const std::string& list = kDefaultTones,
                      const std::string& country = "") {
  Names names;
  ToneDetector detector({.channels = static_cast<int>(channels.size())}, names);
  detector.configure({}, std::make_shared<TonePlan>(parse_tones(list, country)));
  const std::vector<int16_t> pcm = interleave(channels);
  for (std::span<const int16_t> left = pcm; !left.empty();) {
    const size_t count = std::min(left.size(), 80 * channels.size());
    names.heard_ms += 10;
    detector.push(std::as_bytes(left.first(count)));
    left = left.subspan(count);
  }
  detector.finish();
  EXPECT_EQUAL(names.spans.size(), std::ranges::count(names.starts, ' '));
  return names;
}

inline Names heard_in(const Tape& tape, const std::string& list = kDefaultTones,
                      const std::string& country = "") {
  return heard_on({tape}, list, country);
}

inline std::string tone_names_in(const Tape& tape, const std::string& list = kDefaultTones,
                                 const std::string& country = "") {
  return heard_in(tape, list, country).starts;
}

// A little silence, whose length puts the tone at another alignment for each seed.
inline Tape lead(unsigned seed = 1) { return Tape(8000, seed).silence(300 + 7.0 * (seed % 97)); }

// Plays whole cycles of a pattern for at least `ms`, as Asterisk does: "400*25" is modulated by
// 90 %, and a segment with no length lasts for all of `ms`. Half a second of silence follows.
inline Tape playing(Tape tape, const std::string& pattern, double ms) {
  const double end_ms = tape.length_ms() + ms;
  while (tape.length_ms() < end_ms) {
    for (std::string_view left = pattern; !left.empty();) {
      std::string_view length = tones::take_until(',', left);
      std::string_view modulation = tones::take_until('/', length);
      const std::string sines(tones::take_until('*', modulation));
      const size_t first = tape.samples().size();
      tape.signal(sines + '/' + (length.empty() ? std::to_string(ms) : std::string(length)));
      const double radians = modulation.empty() ? 0 : kTwoPi * std::stod(std::string(modulation));
      for (size_t n = first; n < tape.samples().size(); ++n)
        tape.samples()[n] *= 1 + 0.9 * std::sin(radians * static_cast<double>(n - first) / 8000);
    }
  }
  return tape.silence(500);
}
