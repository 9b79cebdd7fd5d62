// Finds the pairs that were nearly keys. It only watches, so it never changes which keys are heard.
#pragma once

#include <optional>

#include "measure/events.h"
#include "search/gate.h"
#include "track/follower.h"
#include "track/key_tracker.h"

namespace dtmf {

// The limits within which a refused pair is still worth reporting.
Limits near_miss_limits(const Limits& limits);

class NearMissFinder {
 public:
  explicit NearMissFinder(int channel) : channel_(channel) {}

  // `proposal` is the gate's under near_miss_limits.
  void advance(const Audio& audio, const BankOutput& look, std::optional<Proposal> proposal,
               const Limits& limits, const KeyTracker& tracker, KeyListener& listener);

  // Reports the pair being followed, if any, as it stands.
  void finish(const Limits& limits, const KeyTracker& tracker, KeyListener& listener);

  void forget() { *this = NearMissFinder(channel_); }

 private:
  void examine(const Audio& audio, bool is_last_chance, const Limits& limits,
               const KeyTracker& tracker);

  int channel_;
  std::optional<Proposal> watched_;
  std::optional<Follower> followed_;
  std::optional<Refusal> refusal_;
  Samples reported_until_ = 0;
};

}  // namespace dtmf
