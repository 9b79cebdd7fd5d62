// Collects released keys into sequences, such as PINs and card numbers, and reports each sequence
// to the Listener with its confidence.
//
// The channel of a sequence's first key is its "owner". Later keys may sound on other channels too.
// Each channel owns at most one sequence, which is in one of two states:
//
//   closed -> open    A key is released, and no open sequence shares a channel with it.
//   open -> closed    The sequence is reported, with one of these reasons:
//                       kTerminator  its last key is one of Settings::sequence_terminators
//                       kFull        it has Settings::sequence_max_keys keys
//                       kTimeout     no key began within Settings::sequence_timeout of its end
//                       kEnd         the stream ended, or sequences were turned off
//   open -> closed    discard_all() drops the sequence, and nothing is reported.
#pragma once

#include <array>
#include <vector>

#include "common/settings.h"
#include "common/timeline.h"
#include "keys/events.h"
#include "keys/report/channel_merger.h"
#include "keys/report/confidence.h"
#include "keys/report/pause_history.h"

namespace dtmf {

// The error in a key's measured onset and end. If the stream's clock steps this close to an edge of
// a key, the step is taken to lie in the pause and not inside the key.
constexpr Samples kEdgeError = to_samples(2ms);

class SequenceCollector {
 public:
  // The room for one sequence's digits, and so the upper limit of Settings::sequence_max_keys.
  static constexpr int kMaxKeys = 256;

  // The arguments must outlive the collector. `settings` and `timeline` may change between calls.
  SequenceCollector(int channels, const Settings& settings, const Timeline& timeline,
                    const Models& models, Listener& listener);

  // Call this at each press that is reported. It summarises the pause before the key, for the
  // confidence. That cannot wait for the release, by when the PauseHistory may have forgotten it.
  void note_press(const KeyEvent& press);

  // Adds a released key to the open sequence of any channel in `sounded_on`, or else opens a
  // sequence. A stereo recording therefore gives one sequence, whichever channel leads each key.
  void add(const KeyEvent& release, Samples clock_steps_at_onset, ChannelSet sounded_on);

  [[nodiscard]] bool has_open() const { return open_ != 0; }

  // Closes each sequence whose timeout has run out. The newest audio may hold a key that has not
  // been reported yet, so the pause cannot simply be measured up to now. It is measured up to
  // `earliest_next_onset(channels)`, which must return the earliest position at which the next key
  // on those channels could have begun.
  template <typename EarliestNextOnset>
  void close_timed_out(EarliestNextOnset earliest_next_onset) {
    for_each_channel(open_, [&](int owner) {
      close_if_timed_out(owner, earliest_next_onset(sequences_[owner].channels));
    });
  }

  // How much more silence after `now` would make an open sequence time out.
  [[nodiscard]] Samples until_next_timeout(Samples now) const;

  // Call this when Settings::sequence_max_keys may have been lowered. It closes each sequence that
  // is now full, with all the keys that it has.
  void close_full();

  // Closes every open sequence with the reason kEnd.
  void close_all();

  // Drops every open sequence, and leaves out of later sequences every key that began before `now`.
  // The Listener may call this from any of its callbacks.
  void discard_all(Samples now);

  // Where a channel records the evidence from which confidence is computed.
  [[nodiscard]] PauseHistory& pause_history(int channel) { return histories_[channel]; }

  // Prepares for a stream whose positions start again from 0. Call close_all() first.
  void reset();

 private:
  struct Sequence {
    ChannelSet channels = 0;  // every channel that one of its keys sounded on
    Samples onset = 0;
    Samples end = 0;
    // The sums of all steps of the stream's clock (see Timeline) before `onset` and before `end`.
    Samples clock_steps_at_onset = 0;
    Samples clock_steps_at_end = 0;
    uint64_t stamp = 0;
    Confidence confidence{};
    int length = 0;
    std::array<char, kMaxKeys + 1> digits{};  // ends with a NUL
  };

  [[nodiscard]] int owner_for(int channel, ChannelSet sounded_on) const;
  [[nodiscard]] Samples pause_after(const Sequence& sequence, Samples until) const;
  [[nodiscard]] PauseSummary summarise_pause(const KeyEvent& key, Samples pause_end) const;
  [[nodiscard]] bool is_full(const Sequence& sequence) const;
  void close_if_timed_out(int owner, Samples earliest_next_onset);
  void close_after_pause(int owner, SequenceEnd reason, Samples pause_end);
  void close(int owner, SequenceEnd reason);

  ChannelSet open_ = 0;  // the channels that own an open sequence
  Samples discarded_until_ = kLongAgo;
  const Settings& settings_;
  const Timeline& timeline_;
  const Models& models_;
  Listener& listener_;
  std::vector<Sequence> sequences_;             // by owner, which is the channel of the first key
  std::vector<PauseHistory> histories_;         // by channel
  std::vector<PauseSummary> pause_before_key_;  // by channel, for the key that was pressed last
};

}  // namespace dtmf
