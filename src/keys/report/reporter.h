// The last stage of the key detector. It turns what the channels hear into what the application's
// Listener is told:
//
//   channels -> ChannelMerger -> timestamp -> Listener (presses, releases and near misses)
//                                    `-> SequenceCollector -> Listener (sequences)
//
// Every channel of a Detector sends its events to the one Reporter. The Detector also tells the
// Reporter how far the audio has been analysed, so that sequences can time out.
#pragma once

#include <vector>

#include "common/settings.h"
#include "keys/events.h"
#include "keys/report/channel_merger.h"
#include "keys/report/sequence_collector.h"

namespace dtmf {

class Reporter final : public KeyListener {
 public:
  // The arguments must outlive the Reporter. `settings` and `timeline` may change between calls.
  Reporter(int channels, const Settings& settings, const Timeline& timeline, const Models& models,
           Listener& listener);

  void on_press(const KeyEvent& event) override;
  void on_release(const KeyEvent& event) override;
  void on_near_miss(const KeyEvent& event, Rejection reason) override;
  void on_mute(const Mute& mute) override { listener_.on_mute(mute); }

  // SequenceCollector describes the following methods.
  [[nodiscard]] bool has_open_sequence() const { return sequences_.has_open(); }
  [[nodiscard]] Samples until_next_timeout(Samples now) const {
    return sequences_.until_next_timeout(now);
  }
  template <typename EarliestNextOnset>
  void close_timed_out(EarliestNextOnset earliest_next_onset) {
    sequences_.close_timed_out(earliest_next_onset);
  }
  void close_full_sequences() { sequences_.close_full(); }
  void close_sequences() { sequences_.close_all(); }
  void discard_sequences(Samples now) { sequences_.discard_all(now); }
  [[nodiscard]] PauseHistory& pause_history(int channel) {
    return sequences_.pause_history(channel);
  }

  // Prepares for a stream whose positions start again from 0. Close the sequences first.
  void reset();

 private:
  // What is kept from a key's press until its release.
  struct Press {
    uint64_t stamp = 0;
    Samples clock_steps_at_onset = 0;  // the sum of all steps of the clock before the key
  };

  // Asks the listener for its own time for an onset.
  uint64_t stamp_of(Samples onset);

  SequenceCollector sequences_;
  const Timeline& timeline_;
  const Settings& settings_;
  Listener& listener_;
  ChannelMerger merger_;
  std::vector<Press> last_press_;  // by channel
};

}  // namespace dtmf
