#include "tones/plan.h"

#include <algorithm>
#include <array>
#include <utility>

#include "tones/plan/burst_search.h"
#include "tones/plan/national_tones.h"
#include "tones/plan/pattern_parser.h"
#include "tones/plan/worldwide_tones.h"

namespace dtmf::tones {
namespace {

// In bytes. These keep a runaway setting from filling every message and warning.
constexpr size_t kLongestToneName = 64;
constexpr size_t kLongestQuote = 200;

constexpr auto kCallProgressNames =
    std::to_array<std::string_view>({"dial", "ringback", "busy", "congestion", "sit"});

template <typename Values, typename Value>
bool is_among(const Values& values, const Value& value) {
  return std::find(values.begin(), values.end(), value) != values.end();
}

// The place of `value` in `values`, to which it is added if it is new.
template <typename Element, typename Value>
size_t place_in(std::vector<Element>& values, const Value& value) {
  const size_t place = std::find(values.begin(), values.end(), value) - values.begin();
  if (place == values.size()) values.emplace_back(value);
  return place;
}

std::string in_quotes(std::string_view text) {
  std::string quote = "\"";
  quote.append(text.substr(0, kLongestQuote)).append(text.size() > kLongestQuote ? "...\"" : "\"");
  return quote;
}

Pattern& add_pattern(std::string_view name, Segments segments, TonePlan& plan) {
  Pattern& pattern = plan.patterns.emplace_back();
  pattern.name_id = place_in(plan.names, name);
  pattern.is_call_progress = is_among(kCallProgressNames, name);
  pattern.is_busy_or_congestion = name == "busy" || name == "congestion";
  pattern.segments = std::move(segments);
  for (Segment& segment : pattern.segments) {
    if (segment.sound) {
      segment.sound_id = place_in(plan.sounds, *segment.sound);
      pattern.sounds.set(segment.sound_id);
    } else {
      const bool is_endless = segment.length.most == kEndless;
      pattern.longest_pause =
          std::max(pattern.longest_pause, is_endless ? segment.length.least : segment.length.most);
    }
  }
  return pattern;
}

// Two close sines of equal level are below half of their joint amplitude for a third of each beat.
// If that trough falls at an edge of a burst, the burst is measured as shorter by its length. So
// the least length of such a segment is lowered by one trough.
void allow_for_beats_at_edges(Segment& segment) {
  if (!segment.sound || segment.sound->count < 2 || !segment.sound->beats()) return;
  const float beat_hz = segment.sound->hz[1].middle() - segment.sound->hz[0].middle();
  const auto trough_length = static_cast<Samples>(kAnalysisRateHz / beat_hz / 3);
  segment.length.least -= trough_length;
}

void add_users_entry(std::string_view entry, TonePlan& plan) {
  const std::string_view name = take_until('=', entry);
  if (name.empty() || name.size() > kLongestToneName ||
      std::ranges::any_of(name, [](unsigned char c) { return c < ' '; }))
    throw BadToneEntry("a name must be from 1 to 64 bytes, on one line");
  Segments segments = parse_pattern(entry);
  for (Segment& segment : segments) allow_for_beats_at_edges(segment);
  add_pattern(name, std::move(segments), plan);
}

// Records `beep`, `voicemail` or `unknown`. Any other name is only checked here, because
// add_built_in_patterns() adds its patterns later.
void add_built_in_name(std::string_view name, TonePlan& plan) {
  if (name == "beep") {
    plan.beep_id = place_in(plan.names, name);
  } else if (name == "voicemail") {
    plan.voicemail_id = place_in(plan.names, name);
  } else if (name == "unknown") {
    plan.unknown_id = place_in(plan.names, name);
  } else if (std::ranges::count(worldwide_tones(), name, &WorldwideTone::name) == 0) {
    throw BadToneEntry(std::string("it is neither name=pattern nor one of ") + kDefaultTones +
                       ";beep;voicemail;unknown");
  }
}

// Adds the user's own patterns, and returns the built-in names that are listed.
std::vector<std::string_view> read_entries(std::string_view tones, TonePlan& plan) {
  std::vector<std::string_view> built_in_names;
  size_t count = 0;
  while (!tones.empty()) {
    const std::string_view entry = take_until(';', tones);
    if (entry.empty()) continue;
    const auto complain = [&](const char* why) {
      plan.complaints.push_back(in_quotes(entry).append(" is left out: ").append(why));
    };
    if (count == kMostToneEntries) {
      complain("there may be at most 32 entries, so any after it are too");
      break;
    }
    if (plan.complaints.size() == kMostToneEntries) {
      complain("32 entries before it were bad, so it and any after it were not read");
      break;
    }
    try {
      if (entry.find('=') != std::string_view::npos) {
        add_users_entry(entry, plan);
      } else {
        add_built_in_name(entry, plan);
        built_in_names.push_back(entry);
      }
      ++count;
    } catch (const BadToneEntry& why) {
      complain(why.what());
    }
  }
  return built_in_names;
}

// The country's tones come first. A name that the country lacks keeps its worldwide meaning.
void add_built_in_patterns(std::vector<std::string_view> names, const Country* country,
                           TonePlan& plan) {
  if (country != nullptr) {
    for (NationalTone& tone : national_tones(*country)) {
      if (std::erase(names, tone.name) > 0)
        add_pattern(tone.name, std::move(tone.segments), plan).is_built_in = true;
    }
  }
  for (const WorldwideTone& tone : worldwide_tones()) {
    if (!is_among(names, tone.name)) continue;
    Pattern& pattern = add_pattern(tone.name, parse_pattern(tone.pattern), plan);
    pattern.is_built_in = true;
    pattern.is_family = tone.is_family;
  }
}

}  // namespace

TonePlan parse_tones(std::string_view tones, std::string_view country) {
  TonePlan plan;
  if (!country.empty() && !is_known_country(country)) {
    plan.country_complaint =
        in_quotes(country).append(" is not a known country code, so the worldwide tones are used");
  }
  // The user's patterns are added first, which gives them priority.
  std::vector<std::string_view> built_in_names = read_entries(tones, plan);
  add_built_in_patterns(std::move(built_in_names), find_country(country), plan);
  plan.search = burst_search_for(plan);
  return plan;
}

bool is_known_country(std::string_view code) { return find_country(code) != nullptr; }

}  // namespace dtmf::tones
