// The cheap first look. It sees every third frame and says where a key might be.
#pragma once

#include <array>
#include <optional>
#include <utility>

#include "goertzel_bank.h"
#include "keypad.h"
#include "settings.h"

namespace dtmf {

constexpr int kGateStrideFrames = 3;

// Limits, widened by the error of the gate's rough measurements.
struct GateLimits {
  explicit GateLimits(const Limits& limits);

  float min_power;
  float max_low_over_high;
  float max_high_over_low;
  float min_share;
  bool one_frame_is_enough;
};

class Gate {
 public:
  void push(Frame frame, const BankOutput& output);

  // The key whose tones may have sounded in the frame before the newest.
  [[nodiscard]] std::optional<Key> propose(const GateLimits& limits) const;

  // No key can be sounding in the newest frame.
  [[nodiscard]] bool is_quiet(const GateLimits& limits) const {
    return total_power_[0] < limits.min_power;
  }

 private:
  // One value for each filter of a group. GCC and Clang map this to SSE or NEON.
  using Four = float __attribute__((vector_size(kGroupSize * sizeof(float))));

  // The least value in this span of looks and the one before.
  template <typename Value>
  struct RecentMinimum {
    Value least{};
    Value least_in_span{};

    void push(Value value, bool new_span) {
      if (new_span) least = std::exchange(least_in_span, value);
      least_in_span = value < least_in_span ? value : least_in_span;
      least = value < least ? value : least;
    }
  };

  struct Group {
    Four real{};
    Four imag{};
    Four advance_real{};  // this frame's output times the conjugate of the last one's
    Four advance_imag{};
    std::array<Four, 2> power{};  // newest first
    RecentMinimum<Four> floor;
    Four steady_power{};  // power[1] where a tone holds still near nominal, else 0
    std::array<float, 2> strongest{};

    void push(const BankOutput& output, int first_filter, bool new_span);
  };

  [[nodiscard]] bool pair_dominates(int age, const GateLimits& limits) const;
  [[nodiscard]] std::optional<Key> key_of(Four low_power, Four high_power,
                                          const GateLimits& limits) const;

  Group low_;
  Group high_;
  std::array<float, 2> total_power_{};
  RecentMinimum<float> total_floor_;
};

}  // namespace dtmf
