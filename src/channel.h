// One channel, from its samples to its presses and releases:
//
//   input -> Goertzel bank -> gate -> candidates or lone pair -> verdict -> key tracker
#pragma once

#include <algorithm>

#include "input/channel_input.h"
#include "measure/events.h"
#include "search/candidates.h"
#include "search/gate.h"
#include "search/lone_pair.h"
#include "search/near_miss_finder.h"
#include "track/key_tracker.h"

namespace dtmf {

// The settings as all channels use them.
struct ChannelRules {
  explicit ChannelRules(const Settings& settings)
      : gate(settings.limits),
        near_miss_gate(near_miss_limits(settings.limits)),
        report_near_misses(settings.report_near_misses),
        limits(settings.limits) {}

  GateLimits gate;
  GateLimits near_miss_gate;
  bool report_near_misses;
  Limits limits;
};

class Channel {
 public:
  Channel(const Format& format, int index)
      : index_(index), tracker_(index), near_misses_(index), input_(format) {}

  [[nodiscard]] int index() const { return index_; }
  [[nodiscard]] Samples samples_heard() const { return input_.history().end(); }

  // Takes up to ChannelInput::kMostAppended samples' worth of input. Null stands for silence.
  void append(const std::byte* samples, int64_t count, const Kernels& kernels) {
    input_.append(samples, count, kernels);
    looks_.catch_up(input_.history(), kernels);
  }

  // Passes the looks in which nothing happens, which are nearly all. It reports nothing.
  void pass_idle_looks(const ChannelRules& rules);

  // The next window at which there is something to do.
  [[nodiscard]] Window next_due() const {
    return std::min(window_of(next_look_), candidates_.next_due());
  }

  // Does what is due at `window`, which must have been appended.
  void analyse(Window window, const Kernels& kernels, const ChannelRules& rules,
               KeyListener& listener);

  // Passes over silence, which must follow a whole history of silence.
  void skip(int64_t input_frames, const Kernels& kernels);

  // Ends any key or near miss without waiting out min-pause.
  void release_all(const ChannelRules& rules, KeyListener& listener);

  void reset();

  void forget_near_miss() { near_misses_.forget(); }

  // No key still to be released can have begun before this.
  [[nodiscard]] Samples settled_until(const ChannelRules& rules) const;

 private:
  [[nodiscard]] Samples since_key_end(Window window) const;

  int index_;
  Look next_look_ = 1;
  Candidates candidates_;
  LonePair lone_pair_;
  KeyTracker tracker_;
  NearMissFinder near_misses_;
  Looks looks_;
  ChannelInput input_;
};

}  // namespace dtmf
