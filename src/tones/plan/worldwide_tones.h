// The patterns that `dial`, `busy` and the other built-in names stand for when no country is set.
#pragma once

#include <span>
#include <string_view>

namespace dtmf::tones {

struct WorldwideTone {
  std::string_view name;
  std::string_view pattern;

  // A family is a pattern with wide ranges, which cover many countries. To keep music out, its
  // bursts must also start out of quiet, and agree with each other in pitch, level and length.
  bool is_family = false;
};

// In order of priority: when two patterns match at the same moment, the earlier one gives the name.
std::span<const WorldwideTone> worldwide_tones();

}  // namespace dtmf::tones
