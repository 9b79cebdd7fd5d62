#include "finding.h"

#include <algorithm>
#include <cmath>

#include "glib_ptr.h"
#include "keypad.h"

namespace scan {
namespace {

constexpr double kShortestSettableMs = 15;

double offset_percent(const Finding& finding) {
  const dtmf::Key key = dtmf::Key::from_digit(finding.digit.at(0)).value_or(dtmf::Key());
  return 100 * std::max(std::abs(finding.low_hz / dtmf::kNominalHz[key.low_filter()] - 1),
                        std::abs(finding.high_hz / dtmf::kNominalHz[key.high_filter()] - 1));
}

// Names every limit that the pair is outside or close to, with room for a measurement to differ.
std::string flags_that_accept(const Finding& miss, GstElement* detector) {
  if (miss.refusal == "echo" || miss.refusal == "harmonics" || miss.refusal == "interference")
    return "";
  double min_level_dbm0 = 0;
  double max_low_twist_db = 0;
  double max_high_twist_db = 0;
  double tolerance_percent = 0;
  guint64 min_duration_ns = 0;
  g_object_get(detector, "min-level", &min_level_dbm0, "max-low-twist", &max_low_twist_db,
               "max-high-twist", &max_high_twist_db, "frequency-tolerance", &tolerance_percent,
               "min-duration", &min_duration_ns, nullptr);

  std::string flags;
  const auto raise_to = [&flags](const char* flag, double wanted, double current, double most) {
    if (std::min(wanted, most) > current)
      flags += formatted(" --%s=%g", flag, std::min(wanted, most));
  };
  const auto lower_to = [&flags](const char* flag, double wanted, double current, double least) {
    if (std::max(wanted, least) < current)
      flags += formatted(" --%s=%g", flag, std::max(wanted, least));
  };
  const double duration_ms = miss.duration_s * 1000;
  if (duration_ms < kShortestSettableMs) return "";
  lower_to("min-level", std::floor(std::min(miss.low_dbm0, miss.high_dbm0) - 0.5), min_level_dbm0,
           -80);
  raise_to("max-low-twist", std::ceil(miss.low_dbm0 - miss.high_dbm0 + 0.5), max_low_twist_db, 30);
  raise_to("max-high-twist", std::ceil(miss.high_dbm0 - miss.low_dbm0 + 0.5), max_high_twist_db,
           30);
  raise_to("frequency-tolerance", std::ceil(offset_percent(miss) * 10 + 1) / 10, tolerance_percent,
           5);
  lower_to("min-duration", std::floor(duration_ms - 3),
           static_cast<double>(min_duration_ns) / GST_MSECOND, kShortestSettableMs);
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
