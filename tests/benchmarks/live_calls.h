// The benchmark of live calls. The other benchmarks push audio as fast as they can and give the
// element no clock, so they miss the cost of its timers. Here every call has the system clock and
// gets its packets in real time.
#pragma once

#include "timed_element.h"

namespace bench {

// Prints the CPU time that the detector, the mask and dtmfdetect need for 1,000 such calls.
// `packets` is the audio of the calls, cut into buffers of one packet each.
void print_live_calls(const Clip& packets);

}  // namespace bench
