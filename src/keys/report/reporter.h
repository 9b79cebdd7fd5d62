// Stands between the channels and the listener: merges, stamps and collects what they hear.
#pragma once

#include <vector>

#include "common/settings.h"
#include "keys/events.h"
#include "keys/report/channel_merger.h"
#include "keys/report/sequence_collector.h"

namespace dtmf {

class Reporter final : public KeyListener {
 public:
  // `settings` and `timeline` must outlive this, and may change between calls.
  Reporter(int channels, const Settings& settings, const Timeline& timeline, const Models& models,
           Listener& listener)
      : sequences_(channels, timeline, models),
        timeline_(timeline),
        settings_(settings),
        listener_(listener),
        merger_(channels),
        pressed_(channels) {}

  void on_press(const KeyEvent& event) override {
    if (!merger_.press(event, settings_.merge_channels)) return;
    // A sequence that ran out before this key began must come before it.
    const ChannelSet own = ChannelSet{1} << event.channel;
    close_timed_out(
        [&](ChannelSet channels) { return (channels & own) != 0 ? event.onset : kLongAgo; });
    pressed_[event.channel] = {stamp(event.onset),
                               timeline_.stepped_until(event.onset + kEdgeError)};
    listener_.on_press(with_stamp(event, pressed_[event.channel].stamp));
  }

  void on_release(const KeyEvent& event) override {
    if (merger_.holds_echo(event.channel)) on_near_miss(event, Rejection::kEcho);
    const ChannelSet sounded_on = merger_.release(event);
    if (sounded_on == 0) return;
    const KeyEvent stamped = with_stamp(event, pressed_[event.channel].stamp);
    listener_.on_release(stamped);
    if (settings_.sequence_timeout > 0ns)
      sequences_.add(stamped, pressed_[event.channel].stepped, sounded_on, settings_, listener_);
  }

  void on_near_miss(const KeyEvent& event, Rejection reason) override {
    if (!settings_.report_near_misses || !merger_.near_miss(event, settings_.merge_channels))
      return;
    listener_.on_near_miss(with_stamp(event, stamp(event.onset)), reason);
  }

  void on_mute(const Mute& mute) override { listener_.on_mute(mute); }

  [[nodiscard]] Samples until_next_timeout(Samples now) const {
    return sequences_.until_next_timeout(now, settings_);
  }

  [[nodiscard]] bool has_open_sequence() const { return sequences_.has_open(); }

  template <typename SettledUntil>
  void close_timed_out(SettledUntil settled_until) {
    sequences_.close_timed_out(settled_until, settings_, listener_);
  }

  void close_sequences() { sequences_.close_all(listener_); }

  [[nodiscard]] Traces& traces(int channel) { return sequences_.traces(channel); }

  void reset() {
    merger_.reset();
    sequences_.forget_traces();
  }

 private:
  struct Press {
    uint64_t stamp = 0;
    Samples stepped = 0;  // by the clock, before its onset
  };

  uint64_t stamp(Samples onset) {
    return listener_.stamp(onset, timeline_.stepped_since(onset + kEdgeError));
  }

  static KeyEvent with_stamp(KeyEvent event, uint64_t stamp) {
    event.stamp = stamp;
    return event;
  }

  SequenceCollector sequences_;
  const Timeline& timeline_;
  const Settings& settings_;
  Listener& listener_;
  ChannelMerger merger_;
  std::vector<Press> pressed_;  // each channel's last
};

}  // namespace dtmf
