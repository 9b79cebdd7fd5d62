#include "scan/finding.h"

#include <algorithm>
#include <cmath>

#include "common/keypad.h"
#include "elements.h"
#include "glib_ptr.h"

namespace scan {
namespace {

// The advised limits leave this much room, because the next scan may measure a little differently.
constexpr double kLevelMarginDb = 0.5;
constexpr double kFrequencyMarginPercent = 0.1;
constexpr double kDurationMarginMs = 3;

// How far the low and the high tone are from the nearest key's nominal frequencies.
std::pair<double, double> offsets_percent(const Finding& finding) {
  const dtmf::Key key = dtmf::Key::from_digit(finding.digit.at(0)).value_or(dtmf::Key());
  return {100 * (finding.low_hz / dtmf::kNominalHz[key.low_filter()] - 1),
          100 * (finding.high_hz / dtmf::kNominalHz[key.high_filter()] - 1)};
}

double offset_percent(const Finding& finding) {
  const auto [low, high] = offsets_percent(finding);
  return std::max(std::abs(low), std::abs(high));
}

// Whether an off-frequency pair could really be a different key. A wrong clock or a mistuned radio
// moves both tones the same way. So if they seem to be off in opposite directions, or one is nearly
// halfway to its neighbour, that tone may have been matched to the wrong nominal frequency.
bool may_be_another_key(const Finding& miss) {
  constexpr double kFurthestSafePercent = 3.6;  // neighbouring tones are about 10 % apart
  constexpr double kKeypadErrorPercent = 1;     // a keypad's own error, which can go either way
  const auto [low, high] = offsets_percent(miss);
  return offset_percent(miss) > kFurthestSafePercent ||
         (low * high < 0 && std::min(std::abs(low), std::abs(high)) > kKeypadErrorPercent);
}

Limit limit_of_flag(GstElement* detector, const std::string& flag) {
  return limit_of(detector, flag.c_str(), flag == "min-duration" ? GST_MSECOND : 1);
}

bool goes_beyond(GstElement* detector, const std::string& flag, double value) {
  const double now = limit_of_flag(detector, flag).value;
  return is_lower_limit(flag) ? value < now : value > now;
}

// The settings that would accept a near miss. It includes the limits that the pair only just meets.
NeededLimits limits_that_accept(const Finding& miss, GstElement* detector) {
  const double duration_ms = miss.duration_s * 1000;
  if (miss.refusal == "echo" || miss.refusal == "harmonics" || miss.refusal == "interference" ||
      duration_ms < limit_of_flag(detector, "min-duration").least ||
      (miss.refusal == "frequency" && may_be_another_key(miss))) {
    return {};
  }
  NeededLimits needed;
  for (const auto& [flag, wanted] : NeededLimits{
           {"min-level", std::floor(std::min(miss.low_dbm0, miss.high_dbm0) - kLevelMarginDb)},
           {"max-low-twist", std::ceil(miss.low_dbm0 - miss.high_dbm0 + kLevelMarginDb)},
           {"max-high-twist", std::ceil(miss.high_dbm0 - miss.low_dbm0 + kLevelMarginDb)},
           {"frequency-tolerance",
            std::ceil(10 * (offset_percent(miss) + kFrequencyMarginPercent)) / 10},
           {"min-duration", std::floor(duration_ms - kDurationMarginMs)}}) {
    const Limit limit = limit_of_flag(detector, flag);
    const double allowed = std::clamp(wanted, limit.least, limit.most);
    if (goes_beyond(detector, flag, allowed)) needed.emplace_back(flag, allowed);
  }
  return needed;
}

std::string cause_of(const Finding& miss) {
  if (miss.refusal == "level")
    return formatted("the weaker tone is at %.1f dBm0", std::min(miss.low_dbm0, miss.high_dbm0));
  if (miss.refusal == "twist") {
    return formatted("the %s tone is %.1f dB louder",
                     miss.low_dbm0 > miss.high_dbm0 ? "low" : "high",
                     std::abs(miss.low_dbm0 - miss.high_dbm0));
  }
  if (miss.refusal == "frequency") return formatted("a tone is %.1f %% off", offset_percent(miss));
  if (miss.refusal == "duration") return formatted("it lasts %.0f ms", miss.duration_s * 1000);
  if (miss.refusal == "harmonics") return "it has the overtones of a voice or a note";
  if (miss.refusal == "echo") return "it is an echo or the tail of an earlier key";
  return "it is too unsteady, or other sound is too strong";
}

}  // namespace

std::string flags_for(const NeededLimits& needed, GstElement* detector) {
  std::string flags;
  for (const auto& [flag, value] : needed) {
    if (detector == nullptr || goes_beyond(detector, flag, value))
      flags += formatted("%s--%s=%g", flags.empty() ? "" : " ", flag.c_str(), value);
  }
  return flags;
}

double time_s_of(const GstStructure* message) {
  GstClockTime time = 0;
  gst_structure_get_uint64(message, "stream-time", &time);
  // In a live stream a key can start before the segment does, and then it has no stream time.
  return GST_CLOCK_TIME_IS_VALID(time) ? seconds_of(time) : 0;
}

Mute mute_from(const GstStructure* message) {
  Mute mute{.start_s = time_s_of(message)};
  GstClockTime duration = 0;
  gst_structure_get(message, "channel", G_TYPE_INT, &mute.channel, "duration", G_TYPE_UINT64,
                    &duration, nullptr);
  mute.end_s = mute.start_s + seconds_of(duration);
  return mute;
}

Finding finding_from(const GstStructure* message, GstElement* detector) {
  Finding finding;
  GstClockTime duration = 0;
  gst_structure_get(message, "channel", G_TYPE_INT, &finding.channel, "duration", G_TYPE_UINT64,
                    &duration, nullptr);
  finding.time_s = time_s_of(message);
  finding.duration_s = seconds_of(duration);
  if (const char* name = gst_structure_get_string(message, "tone")) {
    finding.digit = name;
    finding.is_tone = true;
    if (const char* pattern = gst_structure_get_string(message, "pattern"))
      finding.pattern = pattern;
    gst_structure_get(message, "frequency", G_TYPE_DOUBLE, &finding.low_hz, "level", G_TYPE_DOUBLE,
                      &finding.low_dbm0, nullptr);
    return finding;
  }
  const bool is_key = gst_structure_has_name(message, "dtmf-event-end");
  gst_structure_get(message, "low-frequency", G_TYPE_DOUBLE, &finding.low_hz, "high-frequency",
                    G_TYPE_DOUBLE, &finding.high_hz, "low-level", G_TYPE_DOUBLE, &finding.low_dbm0,
                    "high-level", G_TYPE_DOUBLE, &finding.high_dbm0, nullptr);
  finding.digit = gst_structure_get_string(message, is_key ? "digit" : "nearest");
  if (!is_key) {
    finding.refusal = gst_structure_get_string(message, "reason");
    finding.needed = limits_that_accept(finding, detector);
  }
  return finding;
}

std::string explanation_of(const Finding& finding) {
  if (!finding.is_near_miss()) return finding.pattern.empty() ? "" : "pattern " + finding.pattern;
  const char* no_cure = finding.refusal == "frequency" && may_be_another_key(finding)
                            ? "it may be another key, shifted, so no flag is safe"
                            : "no flag would accept it";
  return finding.refusal + ": " + cause_of(finding) + "; " +
         (finding.needed.empty() ? no_cure : "try " + flags_for(finding.needed));
}

}  // namespace scan
