#include "print/advice.h"

#include <algorithm>
#include <cmath>

#include "elements.h"
#include "glib_ptr.h"

namespace scan {
namespace {

// A near miss of the same digit this close to a key is a fragment of that key.
constexpr double kFragmentWithinS = 0.06;

// A near miss of the same digit that is this much weaker than a key, and this close, is its echo.
constexpr double kEchoDb = 16;
constexpr double kEchoWithinS = 1;

// A near miss this much weaker than any key in the input is crosstalk from another line.
constexpr double kCrosstalkDb = 30;

// Such a near miss is not a lost key, so advising a looser limit would only add false keys.
bool belongs_to_a_key(const Finding& miss, const std::vector<Finding>& findings) {
  return std::ranges::any_of(findings, [&miss](const Finding& key) {
    const double apart_s = std::max(key.time_s - miss.time_s - miss.duration_s,
                                    miss.time_s - key.time_s - key.duration_s);
    const double weaker_db = (key.low_dbm0 + key.high_dbm0 - miss.low_dbm0 - miss.high_dbm0) / 2;
    const bool is_its_own = key.digit == miss.digit &&
                            apart_s < (weaker_db > kEchoDb ? kEchoWithinS : kFragmentWithinS);
    return key.is_key() && (is_its_own || weaker_db > kCrosstalkDb);
  });
}

bool preset_allows(const char* preset, const NeededLimits& needed) {
  const Ref<GstElement> detector = new_detector();
  gst_preset_load_preset(GST_PRESET(detector.get()), preset);
  return flags_for(needed, detector.get()).empty();
}

}  // namespace

std::string advice_on(const std::vector<Finding>& findings) {
  NeededLimits needed;
  int count = 0;
  for (const Finding& miss : findings) {
    if (miss.needed.empty() || belongs_to_a_key(miss, findings)) continue;
    ++count;
    for (const auto& [flag, value] : miss.needed) {
      const auto known = std::ranges::find(needed, flag, &NeededLimits::value_type::first);
      double& widest = (known != needed.end() ? *known : needed.emplace_back(flag, value)).second;
      widest = is_lower_limit(flag) ? std::min(widest, value) : std::max(widest, value);
    }
  }
  if (count == 0) return "";
  const std::string cure = preset_allows("microphone", needed) ? "--preset=microphone"
                           : preset_allows("fast", needed)     ? "--preset=fast"
                                                               : flags_for(needed);
  return formatted("%d near miss%s refused; %s would hear %s (--explain says more)", count,
                   count == 1 ? " was" : "es were", cure.c_str(), count == 1 ? "it" : "them");
}

std::string doubt_about(double run_time_s, double confidence) {
  return formatted("the run of keys at %.3f s may be wrong or lack a key (confidence %.2f)",
                   run_time_s, std::floor(confidence * 100) / 100);
}

std::string advice_on_passed_over(const Options& options) {
  const bool is_one = options.passed_over == 1;
  return formatted("%zu file%s passed over, as %s no audio%s", options.passed_over,
                   is_one ? " was" : "s were", is_one ? "it holds" : "they hold",
                   options.raw_encoding ? "" : " of a known type (for bare audio, see --raw)");
}

}  // namespace scan
