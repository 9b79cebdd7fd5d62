#include "keys/report/reporter.h"

namespace dtmf {
namespace {

KeyEvent with_stamp(KeyEvent event, uint64_t stamp) {
  event.stamp = stamp;
  return event;
}

}  // namespace

Reporter::Reporter(int channels, const Settings& settings, const Timeline& timeline,
                   const Models& models, Listener& listener)
    : sequences_(channels, settings, timeline, models, listener),
      timeline_(timeline),
      settings_(settings),
      listener_(listener),
      merger_(channels),
      last_press_(channels) {}

void Reporter::on_press(const KeyEvent& event) {
  if (!merger_.press(event, settings_.merge_channels)) return;
  // If this channel's sequence timed out before the key began, it is reported before the key. The
  // press says nothing about the sequences of other channels.
  close_timed_out([&](ChannelSet channels) {
    return contains(channels, event.channel) ? event.onset : kLongAgo;
  });
  sequences_.note_press(event);
  Press& press = last_press_[event.channel];
  press = {stamp_of(event.onset), timeline_.stepped_until(event.onset + kEdgeError)};
  listener_.on_press(with_stamp(event, press.stamp));
}

void Reporter::on_release(const KeyEvent& event) {
  if (merger_.is_echo_down(event.channel)) {
    on_near_miss(event, Rejection::kEcho);
  } else if (!event.is_late) {
    // A key that another channel leads must not look like a lost key to this channel's next one.
    pause_history(event.channel).begin_pause(event.end);
  }
  const ChannelSet sounded_on = merger_.release(event);
  if (sounded_on == 0) return;
  const Press& press = last_press_[event.channel];
  const KeyEvent stamped = with_stamp(event, press.stamp);
  listener_.on_release(stamped);
  if (settings_.sequence_timeout > 0ns)
    sequences_.add(stamped, press.clock_steps_at_onset, sounded_on);
}

void Reporter::on_near_miss(const KeyEvent& event, Rejection reason) {
  if (settings_.report_near_misses && merger_.near_miss(event, settings_.merge_channels))
    listener_.on_near_miss(with_stamp(event, stamp_of(event.onset)), reason);
}

void Reporter::reset() {
  merger_.reset();
  sequences_.reset();
}

uint64_t Reporter::stamp_of(Samples onset) {
  return listener_.stamp(onset, timeline_.stepped_since(onset + kEdgeError));
}

}  // namespace dtmf
