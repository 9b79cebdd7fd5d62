// Scans all the inputs, several at once.
#pragma once

#include "options.h"
#include "scan/scanner.h"

namespace scan {

enum ExitStatus { kFound = 0, kFoundNone = 1, kFailed = 2 };

ExitStatus scan_all(const Options& options, const Interruption& is_interrupted);

}  // namespace scan
