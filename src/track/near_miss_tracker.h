// Follows a suspect to its end, and reports it unless it became a key. It only watches, so it never
// changes which keys are heard.
#pragma once

#include <optional>

#include "judge/verdict.h"
#include "measure/events.h"
#include "track/follower.h"
#include "track/key_tracker.h"

namespace dtmf {

class NearMissTracker {
 public:
  explicit NearMissTracker(int channel) : channel_(channel) {}

  void hold(const Follower& follower, const Verdict& verdict, const Limits& limits,
            const KeyTracker& keys, KeyListener& listener);

  void advance(const Audio& audio, const BankOutput& block, const Limits& limits,
               const KeyTracker& keys, KeyListener& listener);

  // Reports the pair being followed, if any, as it stands.
  void release(const Limits& limits, const KeyTracker& keys, KeyListener& listener);

  [[nodiscard]] bool is_holding() const { return followed_.has_value(); }
  [[nodiscard]] MaybeKey sounding_key() const {
    return followed_ && followed_->is_sounding() ? followed_->event().key : MaybeKey();
  }

 private:
  int channel_;
  std::optional<Follower> followed_;
  std::optional<Refusal> refusal_;
  float margin_ = 0;
  Samples reported_until_ = 0;
};

}  // namespace dtmf
