// One channel, from its samples to its presses and releases:
//
//   input -> Goertzel bank -> gate -> search -> verdict -> key tracker
//                                                  `-----> muter
#pragma once

#include <algorithm>

#include "common/input/channel_input.h"
#include "keys/candidates/candidate_pool.h"
#include "keys/candidates/pre_detector.h"
#include "keys/events.h"
#include "keys/report/confidence.h"
#include "keys/tracking/key_tracker.h"
#include "mask/clearance.h"
#include "mask/muter.h"

namespace dtmf {

// The settings as all channels use them.
struct ChannelRules {
  explicit ChannelRules(const Settings& settings)
      : report_near_misses(settings.report_near_misses),
        report_mutes(settings.report_mutes),
        collects_sequences(settings.sequence_timeout > 0ns),
        gate(settings.limits),
        suspect_gate(suspect_limits(settings.limits)),
        limits(settings.limits) {}

  bool report_near_misses;
  bool report_mutes;
  bool collects_sequences;
  PreDetectorLimits gate;
  PreDetectorLimits suspect_gate;
  Limits limits;
};

// What the channels of a detector share.
struct Shared {
  const Kernels& kernels;
  const Models& models;
  const Timeline& timeline;
  KeyListener& listener;
  ChannelRules rules;
};

class Channel final : private Searcher {
 public:
  Channel(const Format& format, int index, const Shared& shared, Traces& traces)
      : shared_(shared),
        traces_(traces),
        index_(index),
        muter_(index, shared.listener),
        tracker_(index),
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
  [[nodiscard]] Window next_due() const {
    return std::min(window_of(next_block_), search_.next_due());
  }

  // Does what is due at `window`, which must have been appended.
  void analyse(Window window);

  // Passes over silence, which must follow a whole history of silence.
  void skip(int64_t input_frames);

  // The audio may break off here, so its newest moments are muted if they may be a key's first.
  void mute_unfinished_key();

  // No key that has yet to be found can have begun before this position.
  [[nodiscard]] Samples cleared_until() const {
    return dtmf::cleared_until(input_.history(), blocks_, shared_.timeline);
  }

  // There is no audio from here until `end`.
  void begin_hole(Samples end);

  // Ends any key without waiting out min-pause.
  void release_all() { tracker_.release(shared_.listener); }

  void reset();

  // Whether silence now would lead to an event.
  [[nodiscard]] bool has_pair_pending() const {
    return tracker_.is_holding() || search_.next_due() != Search::kNever;
  }

  // No key still to be released can have begun before this.
  [[nodiscard]] Samples settled_until() const;

 private:
  [[nodiscard]] bool seeks_suspects() const override {
    return shared_.rules.report_near_misses || shared_.rules.report_mutes || is_amid_sequence();
  }
  // Then even a pair that cannot be a key casts doubt.
  [[nodiscard]] bool is_amid_sequence() const {
    return shared_.rules.collects_sequences &&
           tracker_.memory().keypad.is_known_at(window_end(window_of(next_block_)));
  }
  [[nodiscard]] bool has_heard(Key key, Window window) const override {
    return tracker_.has_heard(key, window_centre(window));
  }
  void take(const Examination& examination) override;
  void take_near_miss(const KeyEvent& pair, std::optional<Rejection> rejection) override;

  [[nodiscard]] Context context() const {
    return {shared_.rules.limits, shared_.models, tracker_.memory()};
  }
  void run_gate(Block end);
  void take_block(const Audio& audio);
  void note_level(const BankOutput& block, Samples position);

  const Shared& shared_;
  Traces& traces_;
  int index_;
  Proposal proposal_;  // in next_block_, if the gate has taken that
  Block next_block_ = 1;
  Samples near_misses_until_ = 0;
  PreDetector gate_;
  Search search_;
  Muter muter_;
  KeyTracker tracker_;
  Blocks blocks_;
  ChannelInput input_;
};

}  // namespace dtmf
