// A plan is the tones to listen for, made from the `tones` and `country` settings. It never changes
// once it is made, so any number of channels and threads can share one.
#pragma once

#include <bitset>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "tones/bursts/analysis.h"
#include "tones/plan/pattern.h"

namespace dtmf::tones {

constexpr const char* kDefaultTones = "fax-calling;fax-answer;dial;ringback;busy;congestion;sit";

constexpr size_t kMostToneEntries = 32;

// More than the number of distinct sounds in the worldwide patterns and any one country's.
constexpr size_t kMostBuiltInSounds = 64;

// A set of a plan's sounds, by Segment::sound_id. It has room for a different sound in every
// segment of the user's patterns, and for the sounds of the built-in ones.
using SoundSet = std::bitset<kMostToneEntries * kMostSegments + kMostBuiltInSounds>;

// What counts as a beep, for `beep` and `voicemail`.
constexpr Range<float> kBeepHz = {395, 2010};
constexpr Range<Samples> kBeepLength = {to_samples(140ms), to_samples(1520ms)};

// The shortest burst that `unknown` describes.
constexpr Samples kShortestUnknownBurst = to_samples(85ms);

struct Pattern {
  size_t name_id = 0;  // its place in TonePlan::names; several patterns may have one name
  Segments segments;
  SoundSet sounds;
  Samples longest_pause = 0;

  bool is_built_in = false;
  bool is_family = false;  // it has wide ranges; see WorldwideTone::is_family

  // Its name is dial, ringback, busy, congestion or sit. One cadence gets only one of those names.
  bool is_call_progress = false;
  bool is_busy_or_congestion = false;
};

struct TonePlan {
  std::vector<std::string> names;
  std::vector<Sound> sounds;
  std::vector<Pattern> patterns;  // in order of priority

  // `beep`, `voicemail` and `unknown` are found by rules instead of patterns. These are their
  // indexes in `names`, if `tones` lists them.
  std::optional<size_t> beep_id;
  std::optional<size_t> voicemail_id;
  std::optional<size_t> unknown_id;

  BurstSearch search;

  std::vector<std::string> complaints;  // one for each entry of `tones` that was left out
  std::string country_complaint;        // empty unless the country was unknown
};

// `tones` is text such as "busy;alarm=1400/100,0/100,2300/100". An empty or unknown `country` gives
// the built-in names their worldwide meaning.
TonePlan parse_tones(std::string_view tones, std::string_view country = "");

// Whether the code is one of the table's, in either case. The empty code is not.
bool is_known_country(std::string_view code);

}  // namespace dtmf::tones

// What the rest of the project uses.
namespace dtmf {
using tones::is_known_country;
using tones::kDefaultTones;
using tones::parse_tones;
using tones::TonePlan;
}  // namespace dtmf
