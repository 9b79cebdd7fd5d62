// The patterns of the built-in names when no country is set.
#pragma once

#include <span>
#include <string_view>

namespace dtmf::tones {

struct WorldwideTone {
  std::string_view name;
  std::string_view pattern;

  // The pattern has wide ranges, which cover many countries. So that chance notes cannot match it,
  // its bursts must also resemble each other.
  bool is_family = false;
};

// In order of priority: when two patterns match the same bursts, the earlier one gives the name.
std::span<const WorldwideTone> worldwide_tones();

}  // namespace dtmf::tones
