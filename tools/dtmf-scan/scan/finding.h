// What the elements report, read from their bus messages: keys, near misses, tones and mutes. For a
// near miss it also works out which flags would accept it.
#pragma once

#include <gst/gst.h>

#include <string>
#include <utility>
#include <vector>

namespace scan {

// Flag names with the values that they need, in the order in which they are printed.
using NeededLimits = std::vector<std::pair<std::string, double>>;

inline bool is_lower_limit(const std::string& flag) { return flag.starts_with("min-"); }

// The flags as a user would type them. Given a `detector`, it leaves out those that the detector's
// settings already satisfy.
std::string flags_for(const NeededLimits& needed, GstElement* detector = nullptr);

// A key, a near miss or a tone. A tone has only the low frequency and level.
struct Finding {
  std::string digit;  // or a tone's name
  bool is_tone = false;
  std::string pattern;  // of a tone that has no name, as --tones would take it
  int channel = 0;
  double time_s = 0;
  double duration_s = 0;
  double low_hz = 0;
  double high_hz = 0;
  double low_dbm0 = 0;
  double high_dbm0 = 0;

  std::string refusal;  // why a near miss was refused; empty for a key or a tone
  NeededLimits needed;  // empty if no setting would safely accept it

  [[nodiscard]] bool is_key() const { return refusal.empty() && !is_tone; }
  [[nodiscard]] bool is_near_miss() const { return !refusal.empty(); }
};

// A stretch of audio that the mask took out.
struct Mute {
  int channel = -1;  // -1 for all
  double start_s = 0;
  double end_s = 0;
};

Mute mute_from(const GstStructure* message);

double time_s_of(const GstStructure* message);

// Reads a tone-event-end, or a dtmf-event-end or a dtmf-rejected that `detector` posted.
Finding finding_from(const GstStructure* message, GstElement* detector);

// For a near miss, why it was refused and what to do about it. For an unknown tone, its pattern.
// Otherwise it is empty.
std::string explanation_of(const Finding& finding);

}  // namespace scan
