#include "keys/candidates/schedule.h"

#include <algorithm>

#include "keys/classifier/digit_decoder.h"
#include "keys/features/measurement.h"

namespace dtmf {
namespace {

// A few more milliseconds say little about a long burst, so a burst that is still sounding waits
// for a quarter of its duration before it is examined again.
constexpr int kRetryWaitDivisor = 4;

// Examining is costly, so that wait is at least 24 ms.
constexpr int64_t kShortestRetryWindows = 6;

// A ToneTrack holds only the last 48 windows. If the burst ends just after one examination, the
// next must still see that end, with a quarter of the track left over for the tones before it.
constexpr int64_t kLongestRetryWindows = ToneTrack::kMaxWindows * 3 / 4;

// While the tones may yet come back from a dip, the burst is examined every 12 ms.
constexpr int64_t kDipRetryWindows = kWindowsPerBlock;

// `missing` is how much longer the burst must last. It is negative once the burst is long enough.
Schedule schedule_while_sounding(const Burst& burst, Window now, Samples missing) {
  if (missing > 0)
    return {.is_ready = false, .next_window = now + (missing + kWindowHop - 1) / kWindowHop};
  const Window wait = std::clamp(burst.duration() / kRetryWaitDivisor / kWindowHop,
                                 kShortestRetryWindows, kLongestRetryWindows);
  return {.is_ready = true, .next_window = now + wait};
}

Schedule schedule_after_end(const Burst& burst, Window now, Samples missing, Samples min_pause) {
  const Window fall_window = fall_known_at(burst.end, min_pause);
  if (fall_window > now) return {.is_ready = false, .next_window = fall_window};
  return {.is_ready = missing <= 0,
          .next_window = burst.may_resume ? std::optional(now + kDipRetryWindows) : std::nullopt};
}

}  // namespace

Schedule schedule_for(const Burst& burst, Window now, const Limits& limits) {
  const Samples missing = duration_to_classify(limits) - burst.duration();
  return burst.has_ended ? schedule_after_end(burst, now, missing, to_samples(limits.min_pause))
                         : schedule_while_sounding(burst, now, missing);
}

}  // namespace dtmf
