// Puts one burst through the measurements, the validity tests and the evidence.
#pragma once

#include <optional>

#include "base/settings.h"
#include "judge/evidence.h"
#include "judge/recent_keys.h"
#include "measure/burst.h"
#include "measure/events.h"

namespace dtmf {

// What is known besides the burst itself.
struct Context {
  Quarry quarry;
  const Limits& limits;
  const Evidence& evidence;
  const RecentKeys& recent;
  std::optional<KeyEvent> held;
};

// The limits within which a refused pair is still a suspect.
Limits suspect_limits(const Limits& limits);

struct Verdict {
  TonePair tones;
  std::optional<Refusal> refusal;  // the first test that it fails as a key
  float margin = 0;                // the points beyond those that the quarry needs
  bool is_found = false;           // it is a key, or a suspect
  bool is_nearly_key = false;
  bool is_hopeless = false;  // more of the same burst will not make it one
};

// `rise` is that at the burst's onset. The surroundings are left out if they cannot matter.
Verdict judge(PairTrack& track, const Burst& burst, Edge rise, const Context& context);

}  // namespace dtmf
