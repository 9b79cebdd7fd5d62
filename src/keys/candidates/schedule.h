// Decides when a burst of two tones may be accepted as a key, and when to examine it next. To
// examine a burst is to find its edges and, if it is ready, to classify it. Times are counted in
// windows, which are 4 ms apart.
//
// A key should be reported as early as possible, so a burst is ready as soon as it has lasted
// min-duration, or 32 ms if that is less. A burst that is not accepted then is examined again as it
// grows, and just after it ends, because a sharp end is good evidence of a key. After min-pause
// without the tones, it is given up.
#pragma once

#include <optional>

#include "common/settings.h"
#include "keys/features/burst.h"

namespace dtmf {

struct Schedule {
  // Whether the burst may be accepted as a key now. It must have lasted long enough. If it has
  // ended, enough audio must also have followed to measure how far its tones fell.
  bool is_ready = false;

  // When to examine the burst again. It is empty if the burst is over and nothing more can be
  // learnt about it.
  std::optional<Window> next_window;
};

Schedule schedule_for(const Burst& burst, Window now, const Limits& limits);

}  // namespace dtmf
