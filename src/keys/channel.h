// The key detector's pipeline for one audio channel. Data flows one way:
//
//   samples -> Goertzel bank -> pre-detector -> candidates -> classifier -+-> key tracker
//                                                                         +-> muter
//                                                                         +-> reports
//
// The audio is analysed in windows of 16 ms, and a new window ends every 4 ms. On every third
// window, called a block, a bank of eight Goertzel filters runs. The pre-detector picks out pairs
// of tones in the blocks, and each pair becomes a candidate. Whenever a candidate is due, the
// channel finds its burst (the span in which both tones sound), classifies that and hands the
// decision on.
//
// The classifier applies hard validity tests and gives a score. The outcomes are:
//   - A key passes every test and scores high enough. The key tracker reports its press and
//     its release.
//   - A suspect is a key, or a pair that falls short but from which a listener might tell a
//     key. The muter marks its audio, which the goertzeldtmfmask element then removes.
//   - A pair that is no key may be reported as a near miss. It is also noted in the PauseHistory,
//     the record from which a sequence's confidence estimates whether a key was lost.
//
// "The keypad" is what the tracker has learnt of the caller's frequencies and levels. It is known
// for 3 s after each key, and helps to detect the next key.
//
// The Detector drives a channel: it calls append() with a chunk of audio, and then analyse() for
// each window that next_due() names.
#pragma once

#include <algorithm>

#include "common/input/channel_input.h"
#include "keys/candidates/candidate_pool.h"
#include "keys/candidates/pre_detector.h"
#include "keys/events.h"
#include "keys/report/near_miss.h"
#include "keys/report/pause_history.h"
#include "keys/tracking/key_tracker.h"
#include "mask/clearance.h"
#include "mask/muter.h"

namespace dtmf {

// The user's settings, in the form in which the channels use them.
struct ChannelRules {
  explicit ChannelRules(const Settings& settings)
      : report_near_misses(settings.report_near_misses),
        report_mutes(settings.report_mutes),
        collects_sequences(settings.sequence_timeout > 0ns),
        pre_detector_key_limits(settings.limits),
        pre_detector_suspect_limits(suspect_limits(settings.limits)),
        limits(settings.limits) {}

  bool report_near_misses;
  bool report_mutes;
  bool collects_sequences;
  PreDetectorLimits pre_detector_key_limits;
  PreDetectorLimits pre_detector_suspect_limits;
  Limits limits;
};

// What all the channels of one Detector have in common.
struct Shared {
  const Kernels& kernels;
  const Models& models;
  const Timeline& timeline;
  KeyListener& listener;
  ChannelRules rules;
};

class Channel {
 public:
  // `shared` and `pause_history` must outlive the channel.
  Channel(const Format& format, int index, const Shared& shared, PauseHistory& pause_history)
      : shared_(shared),
        pause_history_(pause_history),
        index_(index),
        tracker_(index),
        muter_(index, shared.listener),
        input_(format) {}

  [[nodiscard]] int index() const { return index_; }
  [[nodiscard]] Samples samples_heard() const { return input_.history().end(); }

  // Takes `count` input samples, or that much silence if `samples` is null, and runs the bank over
  // them. After resampling they may come to at most ChannelInput::kMostAppended.
  void append(const std::byte* samples, int64_t count) {
    input_.append(samples, count, shared_.kernels);
    blocks_.catch_up(input_.history(), shared_.kernels);
  }

  // Prefetches the state that a packet of speech needs, if the packet begins at `position`.
  [[gnu::always_inline]] void prefetch_at(Samples position) const {
    prefetch_start_of(next_block_, candidates_, tracker_, tracker_.memory().keypad);
    input_.prefetch_at(position);
    blocks_.prefetch_at(position / kBlockHop + 1);
  }

  // A fast path for the blocks in which only the pre-detector has work to do, which are nearly all
  // blocks. It moves next_due() past them, and never leads to an event.
  void pass_idle_blocks();

  // The next window at which a block ends or a candidate is due.
  [[nodiscard]] Window next_due() const {
    return std::min(window_of(next_block_), candidates_.next_due());
  }

  // Does whatever is due at `window`. The audio of that window must have been appended.
  void analyse(Window window);

  // Jumps over a long silence at no cost. The audio history must already hold only silence.
  void skip(int64_t input_frames);

  // Call when the audio may break off. It mutes the newest audio if that may be the start of a key.
  void mute_unfinished_key();

  // The audio before this position cannot hide the start of a key that is still to be found. The
  // mask may send that audio on without waiting for a late sender.
  [[nodiscard]] Samples cleared_until() const {
    return dtmf::cleared_until(input_.history(), blocks_, shared_.timeline, shared_.rules.limits);
  }

  // Tells the muter of a hole: the sender has supplied no audio from now until `end`, and silence
  // will be appended in its place.
  void begin_hole(Samples end);

  // Releases the key that is down, if any, without waiting for min-pause.
  void release_key() { tracker_.release(shared_.listener); }

  // Forgets everything. Positions start again from 0.
  void reset();

  // Whether a key is down or a candidate is pending, so that silence now could lead to an event.
  [[nodiscard]] bool has_event_pending() const {
    return tracker_.has_key_down() || candidates_.next_due() != CandidatePool::kNever;
  }

  // Any key that this channel has yet to release began at this position or later. A sequence can
  // time out only if the pause up to this position is long enough.
  [[nodiscard]] Samples earliest_unreleased_onset() const;

 private:
  void process_block(const Audio& audio);
  void scan_ahead(Block end);
  void record_levels();

  void examine(Candidate& candidate, const Audio& audio);
  void hand_on(const Decision& decision, PairTrack& track);
  void report_if_near_miss(Candidate& finished);

  [[nodiscard]] bool is_worth_classifying(const Burst& burst, const Schedule& schedule) const;
  [[nodiscard]] bool seeks_suspects() const;
  [[nodiscard]] bool is_amid_sequence() const;
  [[nodiscard]] Context context() const {
    return {shared_.rules.limits, shared_.models, tracker_.memory()};
  }

  const Shared& shared_;
  PauseHistory& pause_history_;
  int index_;
  Block next_block_ = 1;  // The first unprocessed block. Block 1 is the first to hold audio.

  // What the pre-detector found in next_block_, if pass_idle_blocks() has scanned that block.
  PreDetection found_;

  PreDetector pre_detector_;
  CandidatePool candidates_;
  KeyTracker tracker_;
  NearMissFilter near_misses_;
  Muter muter_;
  Blocks blocks_;
  ChannelInput input_;
};

}  // namespace dtmf
