// The cheap first look: runs the Goertzel bank on every third window and says where a key might be.
#pragma once

#include <array>
#include <cstdint>
#include <optional>

#include "base/keypad.h"
#include "base/settings.h"
#include "base/thresholds.h"
#include "filters/goertzel_bank.h"
#include "filters/kernels.h"

namespace dtmf {

// Limits, widened by the error of the gate's rough measurements.
struct GateLimits {
  explicit GateLimits(const Limits& limits);

  // The limits this long after a key's end, which is 0 while one is held.
  [[nodiscard]] GateLimits after_key(Samples since_end) const;

  float min_power;
  float min_high_over_low;
  float min_low_over_high;
  float min_share;
  float min_steadiness = threshold::kGateMinSteadiness;
  float min_level_held = threshold::kGateMinLevelHeld;
  float min_rise = threshold::kGateMinRise;
  bool one_look_is_enough;
};

// The bank's outputs for the last few looks.
class Looks {
 public:
  // Each is judged with those before it, so this many may wait.
  static constexpr int kMostWaiting = 5;

  // Runs the bank on each look that `history` completes.
  void catch_up(const History& history, const Kernels& kernels);

  // Passes over looks at silence, which must follow a whole history of silence.
  void skip_to(Look next) { next_ = std::max(next_, next); }

  [[nodiscard]] Look next() const { return next_; }
  [[nodiscard]] const BankOutput& operator[](Look look) const {
    return outputs_[look & (kKept - 1)];
  }

 private:
  static constexpr int kKept = 16;

  std::array<BankOutput, kKept> outputs_{};
  Look next_ = 1;
};

struct Proposal {
  Key key;
  Window anchor;  // in which its tones sounded
};

std::optional<Proposal> propose_key(const Looks& looks, Look look, const GateLimits& limits);

// The key whose tones have stood alone and steady through the last three looks, risen or not.
std::optional<Key> lone_key(const Looks& looks, Look look, const GateLimits& limits);

// The first look from `first` on with a proposal or a lone key, or looks.next().
Look first_look_with_key(const Looks& looks, Look first, const GateLimits& limits);

}  // namespace dtmf
