// Words the warnings on standard error about keys or files that may have been missed. They are
// printed with --quiet too, so none of them names a digit.
#pragma once

#include <string>
#include <vector>

#include "options.h"
#include "scan/finding.h"

namespace scan {

// Says how many keys a limit refused, and which flags would hear them. Empty if there were none.
std::string advice_on(const std::vector<Finding>& findings);

std::string doubt_about(double run_time_s, double confidence);

std::string advice_on_passed_over(const Options& options);

}  // namespace scan
