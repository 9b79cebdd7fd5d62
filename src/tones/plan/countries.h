// The call-progress tones of each country, which the `country` setting chooses between.
#pragma once

#include <span>
#include <string_view>

namespace dtmf::tones {

// Each tone is one cycle of its cadence, as a pattern. An empty one keeps its worldwide meaning.
struct Country {
  const char* code = "";  // ISO 3166, in lower case
  const char* name = "";
  const char* dial = "";
  const char* ringback = "";
  const char* busy = "";
  const char* congestion = "";
  const char* sit = "";
};

std::span<const Country> all_countries();

// The code may be in either case, and "uk" also means "gb". Returns null for an unknown code.
const Country* find_country(std::string_view code);

}  // namespace dtmf::tones
