// One channel, from its samples to its presses and releases:
//
//   input -> Goertzel bank -> gate -> candidates (burst, measurement, verdict) -> key tracker
#pragma once

#include <algorithm>

#include "candidates.h"
#include "channel_input.h"
#include "events.h"
#include "gate.h"
#include "key_tracker.h"
#include "near_miss_finder.h"

namespace dtmf {

// The settings as all channels use them.
struct ChannelRules {
  explicit ChannelRules(const Settings& settings)
      : limits(settings.limits),
        gate(limits),
        near_miss_gate(near_miss_limits(limits)),
        report_near_misses(settings.report_near_misses) {}

  Limits limits;
  GateLimits gate;
  GateLimits near_miss_gate;
  bool report_near_misses;
};

class Channel {
 public:
  Channel(const Format& format, int index)
      : input_(format, index), tracker_(index), near_misses_(index), index_(index) {}

  [[nodiscard]] ChannelInput& input() { return input_; }
  [[nodiscard]] int index() const { return index_; }

  // The next frame at which there is something to do.
  [[nodiscard]] Frame next_due() const {
    return std::min(next_gate_frame_, candidates_.next_due());
  }

  // Does what is due at `frame`, which the history must hold.
  void analyse(Frame frame, const Kernels& kernels, const ChannelRules& rules,
               KeyListener& listener);

  // Passes over silence, which must follow a whole history of silence.
  void skip(int64_t input_frames);

  // Ends any key or near miss without waiting out min-pause.
  void release_all(const ChannelRules& rules, KeyListener& listener);

  void reset();

  void forget_near_miss() { near_misses_.forget(); }

  // No key still to be released can have begun before this.
  [[nodiscard]] Samples settled_until(const ChannelRules& rules) const;

 private:
  ChannelInput input_;
  Gate gate_;
  Frame next_gate_frame_ = kGateStrideFrames;
  Candidates candidates_;
  KeyTracker tracker_;
  NearMissFinder near_misses_;
  int index_;
};

}  // namespace dtmf
