// One line about the keys that an input lost to a limit, for whoever has not asked for --explain.
#pragma once

#include <string>
#include <vector>

#include "scan/finding.h"

namespace scan {

// Empty if no setting would hear more. It names no key.
std::string advice_on(const std::vector<Finding>& findings);

}  // namespace scan
