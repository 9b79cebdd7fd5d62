#include "mask/suspect.h"

#include "mask/fragment.h"

namespace dtmf {
namespace {

// Tones that rise this far at their onset came out of quiet, so nothing covered an earlier part.
constexpr float kCleanRiseDb = 30;

// Tones with this tone-to-residual ratio have not been through a codec that smears their start.
constexpr float kUndistortedSteadinessDb = 30;

}  // namespace

bool has_clean_start(const Burst& burst, const Rise& rise, const TonePair& tones) {
  // The steadiness of a burst that has only just begun cannot be measured yet. That burst will be
  // examined again while its start is still held, so the mute can be moved back then.
  const bool has_just_begun = !burst.has_ended && burst.duration() < kLongestFragment;
  return rise.lesser_db() >= kCleanRiseDb &&
         (has_just_begun || tones.least_steadiness_db() >= kUndistortedSteadinessDb);
}

}  // namespace dtmf
