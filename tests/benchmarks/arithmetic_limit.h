#pragma once

namespace bench {

// Prints what the Goertzel bank achieves on each target, beside this CPU's peak.
void print_arithmetic_limit();

}  // namespace bench
