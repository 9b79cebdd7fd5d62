// The tones to listen for, read from text such as "busy;alarm=1400/100,0/100,2300/100".
#pragma once

#include <array>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "common/units.h"

namespace dtmf {

template <typename Value>
struct Range {
  Value least{};
  Value most{};

  [[nodiscard]] bool holds(Value value) const { return value >= least && value <= most; }
  bool operator==(const Range&) const = default;
};

// One sine, or two at once.
struct Sound {
  std::array<Range<float>, 2> hz;  // the lower first
  int count = 1;
  Samples longest_dip = to_samples(104ms);  // lost packets or a modem's reversal, not a pause

  // The length of audio that tells its sines apart.
  [[nodiscard]] Samples window() const;
};

struct Segment {
  std::optional<size_t> sound;  // none for silence
  Range<Samples> length;
};

struct Pattern {
  size_t name = 0;  // several patterns may have one
  std::vector<Segment> segments;

  [[nodiscard]] Samples longest_pause() const;
};

struct TonePlan {
  std::vector<std::string> names;
  std::vector<Sound> sounds;
  std::vector<Pattern> patterns;
  std::vector<std::string> complaints;  // about the entries that were left out
};

constexpr const char* kDefaultTones = "fax-calling;fax-answer;dial;ringback;busy;congestion;sit";

TonePlan parse_tones(std::string_view text);

}  // namespace dtmf
