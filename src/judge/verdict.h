// Puts one burst through the measurements, the validity tests and the evidence.
#pragma once

#include <optional>

#include "base/settings.h"
#include "judge/recent_keys.h"
#include "measure/burst.h"
#include "measure/events.h"

namespace dtmf {

// What is known besides the burst itself.
struct Context {
  const Limits& limits;
  const RecentKeys& recent;
  std::optional<KeyEvent> held;
};

struct Verdict {
  TonePair tones;
  std::optional<Refusal> refusal;  // the first test failed; none for a key
  float shortfall = 0;             // points missing; over 0 is a refusal
  bool is_hopeless = false;        // more of the same burst will not make it a key
};

// Leaves the surroundings out if the pair is refused whatever they are.
Verdict judge(PairTrack& track, const Burst& burst, const Context& context);

// Counts the points even for a pair outside the limits, to tell a near miss from chance.
Verdict judge_in_full(PairTrack& track, const Burst& burst, const Context& context);

}  // namespace dtmf
