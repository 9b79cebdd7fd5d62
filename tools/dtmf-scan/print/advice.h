// The lines on standard error about what may have been missed.
#pragma once

#include <string>
#include <vector>

#include "options.h"
#include "scan/finding.h"

namespace scan {

// About the keys that were lost to a limit. Empty if no setting would hear more. It names no key.
std::string advice_on(const std::vector<Finding>& findings);

std::string doubt_about(double run_time_s, double confidence);

std::string advice_on_passed_over(const Options& options);

}  // namespace scan
