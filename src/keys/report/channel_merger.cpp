#include "keys/report/channel_merger.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace dtmf {

bool ChannelMerger::press(const KeyEvent& event, bool merge) {
  PerChannel& own = channels_[event.channel];
  if (merge) {
    for (PerChannel& other : channels_) {
      if (&other != &own && other.last_key.overlaps(event)) {
        const bool leader_is_still_down = other.sounding_on != 0;
        if (leader_is_still_down) other.sounding_on |= set_of(event.channel);
        return false;
      }
      // A late key is one that was accepted only when the next key confirmed it. It is dropped if
      // any channel has already reported a later key, because it would come out of order. It could
      // also be a duplicate, since last_key no longer shows what that channel reported before.
      if (event.is_late && other.last_key.onset > event.onset) return false;
    }
  }
  // Each channel has already rejected the echoes of its own keys. This test is for an echo of a key
  // that was on another channel.
  own.is_echo_down =
      merge && channels_.size() > 1 && recent_keys_.is_echo(event.key, event.onset, event.tones);
  if (own.is_echo_down) return false;
  own.last_key = {event.key, event.onset, std::numeric_limits<Samples>::max()};
  own.sounding_on = set_of(event.channel);
  return true;
}

ChannelSet ChannelMerger::release(const KeyEvent& event) {
  PerChannel& own = channels_[event.channel];
  own.is_echo_down = false;
  const bool is_leader = own.sounding_on != 0;
  if (is_leader) {
    own.last_key.end = event.end;
    recent_keys_.add(event);
  }
  return std::exchange(own.sounding_on, 0);
}

bool ChannelMerger::near_miss(const KeyEvent& event, bool merge) {
  PerChannel& own = channels_[event.channel];
  const auto has_reported_it = [&](const PerChannel& other) {
    return &other != &own &&
           (other.last_key.overlaps(event) || other.last_near_miss.overlaps(event));
  };
  if (merge && std::ranges::any_of(channels_, has_reported_it)) return false;
  own.last_near_miss = {event.key, event.onset, event.end};
  return true;
}

void ChannelMerger::reset() {
  std::ranges::fill(channels_, PerChannel());
  recent_keys_ = {};
}

}  // namespace dtmf
