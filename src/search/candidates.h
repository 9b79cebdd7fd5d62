// The keys that the gate has proposed. Each is examined again until it is accepted or given up.
#pragma once

#include <array>
#include <cstdint>
#include <limits>

#include "search/gate.h"
#include "track/key_tracker.h"

namespace dtmf {

class Candidates {
 public:
  static constexpr Window kNever = std::numeric_limits<Window>::max();

  void propose(Proposal proposal, Window now);

  // Examines each candidate that is due, and hands any key to the tracker.
  void examine(const Audio& audio, const Limits& limits, KeyTracker& tracker,
               KeyListener& listener);

  [[nodiscard]] Window next_due() const { return next_due_; }
  [[nodiscard]] bool is_empty() const { return watched_ == 0; }

 private:
  struct Watch {
    Window anchor = 0;
    Window due = 0;  // while unwatched, the end of its rest
  };

  // Returns when to examine it again, or kNever.
  Window examine_one(Key key, const Audio& audio, const Limits& limits, KeyTracker& tracker,
                     KeyListener& listener);

  Window next_due_ = kNever;
  uint32_t watched_ = 0;  // one bit a key
  std::array<Watch, kKeyCount> watches_;
};

}  // namespace dtmf
