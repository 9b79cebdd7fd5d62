// Scans all the inputs, several at once. An input that fails costs one error line, and the rest of
// the batch goes on.
#pragma once

#include "options.h"

namespace scan {

enum ExitStatus { kFound = 0, kFoundNone = 1, kFailed = 2 };

// How many inputs can be scanned at once within the limit on open files. Throws Failure if none
// can.
int most_jobs_possible();

ExitStatus scan_all(const Options& options, const Interruption& is_interrupted);

}  // namespace scan
