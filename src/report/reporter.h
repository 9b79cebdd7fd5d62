// Stands between the channels and the listener: merges, stamps and collects what they hear.
#pragma once

#include <vector>

#include "base/settings.h"
#include "measure/events.h"
#include "report/channel_merger.h"
#include "report/sequence_collector.h"

namespace dtmf {

class Reporter final : public KeyListener {
 public:
  // `settings` must outlive this, and may change between calls.
  Reporter(int channels, const Settings& settings, Listener& listener)
      : sequences_(channels),
        settings_(settings),
        listener_(listener),
        merger_(channels),
        stamps_(channels) {}

  void on_press(const KeyEvent& event) override {
    if (!merger_.press(event, settings_.merge_channels)) return;
    // A sequence that ran out before this key began must come before it.
    const ChannelSet own = ChannelSet{1} << event.channel;
    close_timed_out([&](ChannelSet channels) { return (channels & own) != 0 ? event.onset : 0; });
    stamps_[event.channel] = listener_.stamp(event.onset);
    listener_.on_press(with_stamp(event, stamps_[event.channel]));
  }

  void on_release(const KeyEvent& event) override {
    const ChannelSet sounded_on = merger_.release(event);
    if (sounded_on == 0) return;
    const KeyEvent stamped = with_stamp(event, stamps_[event.channel]);
    listener_.on_release(stamped);
    if (settings_.sequence_timeout > 0ns) sequences_.add(stamped, sounded_on, settings_, listener_);
  }

  void on_near_miss(const KeyEvent& event, Refusal reason) override {
    if (!merger_.near_miss(event, settings_.merge_channels)) return;
    listener_.on_near_miss(with_stamp(event, listener_.stamp(event.onset)), reason);
  }

  [[nodiscard]] bool has_open_sequence() const { return sequences_.has_open(); }

  template <typename SettledUntil>
  void close_timed_out(SettledUntil settled_until) {
    sequences_.close_timed_out(settled_until, settings_, listener_);
  }

  void close_sequences() { sequences_.close_all(listener_); }

  void reset() { merger_.reset(); }

 private:
  static KeyEvent with_stamp(KeyEvent event, uint64_t stamp) {
    event.stamp = stamp;
    return event;
  }

  SequenceCollector sequences_;
  const Settings& settings_;
  Listener& listener_;
  ChannelMerger merger_;
  std::vector<uint64_t> stamps_;  // of each channel's last press
};

}  // namespace dtmf
