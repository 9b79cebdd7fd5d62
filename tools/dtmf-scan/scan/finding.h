// A key, a near miss or a tone, read from the element's message.
#pragma once

#include <gst/gst.h>

#include <string>
#include <utility>
#include <vector>

namespace scan {

// Values for flags, in the order in which they are printed.
using NeededLimits = std::vector<std::pair<std::string, double>>;

inline bool is_lower_limit(const std::string& flag) { return flag.starts_with("min-"); }

// The flags as they are typed. With a `detector`, only those that go beyond its settings.
std::string flags_for(const NeededLimits& needed, GstElement* detector = nullptr);

struct Finding {
  std::string digit;  // or a tone's name
  bool is_tone = false;
  int channel = 0;
  double time_s = 0;
  double duration_s = 0;
  double low_hz = 0;
  double high_hz = 0;
  double low_dbm0 = 0;
  double high_dbm0 = 0;

  std::string refusal;  // empty for a key
  NeededLimits needed;  // empty if no setting would safely accept it

  [[nodiscard]] bool is_key() const { return refusal.empty() && !is_tone; }
  [[nodiscard]] bool is_near_miss() const { return !refusal.empty(); }
};

double time_s_of(const GstStructure* message);

// Reads a tone-event-end, or a dtmf-event-end or a dtmf-rejected that `detector` posted.
Finding finding_from(const GstStructure* message, GstElement* detector);

// Why a near miss was refused, and what to do about it.
std::string explanation_of(const Finding& near_miss);

}  // namespace scan
