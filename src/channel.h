// One channel, from its samples to its presses and releases:
//
//   input -> Goertzel bank -> gate -> search -> verdict -> key tracker
//
// Near misses and mutes come from a second search, behind a wider gate, which changes no key.
#pragma once

#include <algorithm>

#include "input/channel_input.h"
#include "mask/muter.h"
#include "measure/events.h"
#include "search/gate.h"
#include "search/search.h"
#include "track/key_tracker.h"
#include "track/near_miss_tracker.h"

namespace dtmf {

// The settings as all channels use them.
struct ChannelRules {
  explicit ChannelRules(const Settings& settings)
      : report_near_misses(settings.report_near_misses),
        report_mutes(settings.report_mutes),
        gate(settings.limits),
        suspect_gate(gate.for_suspects(suspect_limits(settings.limits))),
        limits(settings.limits) {}

  [[nodiscard]] bool seeks_suspects() const { return report_near_misses || report_mutes; }

  bool report_near_misses;
  bool report_mutes;
  GateLimits gate;
  GateLimits suspect_gate;
  Limits limits;
};

// What the channels of a detector share.
struct Shared {
  const Kernels& kernels;
  const Evidence& evidence;
  const Timeline& timeline;
  KeyListener& listener;
  ChannelRules rules;
};

class Channel final : private Searcher {
 public:
  Channel(const Format& format, int index, const Shared& shared)
      : shared_(shared),
        index_(index),
        muter_(index),
        tracker_(index),
        near_misses_(index),
        input_(format) {}

  [[nodiscard]] int index() const { return index_; }
  [[nodiscard]] Samples samples_heard() const { return input_.history().end(); }

  // Takes up to ChannelInput::kMostAppended samples' worth of input. Null stands for silence.
  void append(const std::byte* samples, int64_t count) {
    input_.append(samples, count, shared_.kernels);
    blocks_.catch_up(input_.history(), shared_.kernels);
  }

  // Passes the blocks in which nothing happens, which are nearly all. It reports nothing.
  void pass_idle_blocks();

  // The next window at which there is something to do.
  [[nodiscard]] Window next_due() const { return std::min(window_of(next_block_), search_due_); }

  // Does what is due at `window`, which must have been appended.
  void analyse(Window window);

  // Passes over silence, which must follow a whole history of silence.
  void skip(int64_t input_frames);

  // Mutes the newest audio if it may be the start of a key that is too short yet to examine.
  void mute_unfinished_key();

  // Ends any key or near miss without waiting out min-pause.
  void release_all();

  void reset();

  // Call when the rules have changed.
  void forget_what_is_not_sought();

  // Whether silence now would lead to an event.
  [[nodiscard]] bool has_pair_pending() const {
    return tracker_.is_holding() || near_misses_.is_holding() || !keys_.is_empty();
  }

  // No key still to be released can have begun before this.
  [[nodiscard]] Samples settled_until() const;

 private:
  [[nodiscard]] Context context(Quarry quarry) const override;
  [[nodiscard]] bool has_heard(Quarry quarry, Key key, Window window) const override;
  bool take(Quarry quarry, const Find& find) override;

  [[nodiscard]] Samples since_key_end(Window window) const;
  void take_block(const Audio& audio, Block block);
  void follow_suspects(const Audio& audio, Block block);

  const Shared& shared_;
  int index_;
  Block next_block_ = 1;
  Block busy_until_ = 0;  // blocks before this cannot be passed as idle
  Window search_due_ = Search::kNever;
  Search keys_{Quarry::kKeys};
  Search suspects_{Quarry::kSuspects};
  Muter muter_;
  KeyTracker tracker_;
  NearMissTracker near_misses_;
  Blocks blocks_;
  ChannelInput input_;
};

}  // namespace dtmf
