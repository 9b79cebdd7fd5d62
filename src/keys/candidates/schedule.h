// When a burst of two tones is classified, and when it is measured next.
//
// A key should be reported as early as possible, so a burst is first classified as soon as it has
// lasted min-duration. A burst that is not accepted then is tried again as it grows, and a last
// time just after it ends, because a sharp end is good evidence of a key.
#pragma once

#include <optional>

#include "common/settings.h"
#include "keys/features/burst.h"

namespace dtmf {

struct Schedule {
  // Whether the burst may be accepted as a key now. It must have lasted long enough. If it has
  // ended, enough audio must also have followed to measure how far its tones fell.
  bool is_ready = false;

  // When to measure the burst again. It is empty if the burst is over and nothing more can be
  // learnt about it.
  std::optional<Window> next_window;
};

Schedule schedule_for(const Burst& burst, Window now, const Limits& limits);

}  // namespace dtmf
