#include "finding.h"

#include <algorithm>
#include <cmath>

#include "base/keypad.h"
#include "glib_ptr.h"
#include "limit.h"

namespace scan {
namespace {

double offset_percent(const Finding& finding) {
  const dtmf::Key key = dtmf::Key::from_digit(finding.digit.at(0)).value_or(dtmf::Key());
  return 100 * std::max(std::abs(finding.low_hz / dtmf::kNominalHz[key.low_filter()] - 1),
                        std::abs(finding.high_hz / dtmf::kNominalHz[key.high_filter()] - 1));
}

// Names every limit that the pair is outside or close to, with room for a measurement to differ.
std::string flags_that_accept(const Finding& miss, GstElement* detector) {
  if (miss.refusal == "echo" || miss.refusal == "harmonics" || miss.refusal == "interference")
    return "";
  const double duration_ms = miss.duration_s * 1000;
  if (duration_ms < limit_of(detector, "min-duration", GST_MSECOND).least) return "";

  std::string flags;
  const auto raise_to = [&](const char* flag, double wanted) {
    const Limit limit = limit_of(detector, flag);
    const double allowed = std::min(wanted, limit.most);
    if (allowed > limit.value) flags += formatted(" --%s=%g", flag, allowed);
  };
  const auto lower_to = [&](const char* flag, double wanted, double scale = 1) {
    const Limit limit = limit_of(detector, flag, scale);
    const double allowed = std::max(wanted, limit.least);
    if (allowed < limit.value) flags += formatted(" --%s=%g", flag, allowed);
  };
  lower_to("min-level", std::floor(std::min(miss.low_dbm0, miss.high_dbm0) - 0.5));
  raise_to("max-low-twist", std::ceil(miss.low_dbm0 - miss.high_dbm0 + 0.5));
  raise_to("max-high-twist", std::ceil(miss.high_dbm0 - miss.low_dbm0 + 0.5));
  raise_to("frequency-tolerance", std::ceil(offset_percent(miss) * 10 + 1) / 10);
  lower_to("min-duration", std::floor(duration_ms - 3), GST_MSECOND);
  return flags.empty() ? "" : flags.substr(1);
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

Finding finding_from(const GstStructure* message, GstElement* detector) {
  const bool is_key = gst_structure_has_name(message, "dtmf-event-end");
  Finding finding;
  GstClockTime time = 0;
  GstClockTime duration = 0;
  gst_structure_get(message, "channel", G_TYPE_INT, &finding.channel, "stream-time", G_TYPE_UINT64,
                    &time, "duration", G_TYPE_UINT64, &duration, "low-frequency", G_TYPE_DOUBLE,
                    &finding.low_hz, "high-frequency", G_TYPE_DOUBLE, &finding.high_hz, "low-level",
                    G_TYPE_DOUBLE, &finding.low_dbm0, "high-level", G_TYPE_DOUBLE,
                    &finding.high_dbm0, nullptr);
  // A key can start in a codec's lead-in, before the stream does.
  finding.time_s = GST_CLOCK_TIME_IS_VALID(time) ? static_cast<double>(time) / GST_SECOND : 0;
  finding.duration_s = static_cast<double>(duration) / GST_SECOND;
  finding.digit = gst_structure_get_string(message, is_key ? "digit" : "nearest");
  if (!is_key) {
    finding.refusal = gst_structure_get_string(message, "reason");
    finding.accepting_flags = flags_that_accept(finding, detector);
  }
  return finding;
}

std::string explanation_of(const Finding& near_miss) {
  return near_miss.refusal + ": " + cause_of(near_miss) + "; " +
         (near_miss.accepting_flags.empty() ? "no flag would accept it"
                                            : "try " + near_miss.accepting_flags);
}

}  // namespace scan
