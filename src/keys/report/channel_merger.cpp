#include "keys/report/channel_merger.h"

#include <algorithm>
#include <limits>
#include <utility>

namespace dtmf {

bool ChannelMerger::press(const KeyEvent& event, bool merge) {
  PerChannel& own = channels_[event.channel];
  const ChannelSet own_bit = ChannelSet{1} << event.channel;
  for (PerChannel& other : channels_) {
    if (merge && &other != &own && other.key.overlaps(event)) {
      if (other.sounding_on != 0) other.sounding_on |= own_bit;
      return false;
    }
    // It would come out of order, or for the second time.
    if (merge && event.is_late && other.key.onset > event.onset) return false;
  }
  own.is_echo =
      merge && channels_.size() > 1 && recent_.is_echo(event.key, event.onset, event.tones);
  if (own.is_echo) return false;
  own.key = {event.key, event.onset, std::numeric_limits<Samples>::max()};
  own.sounding_on = own_bit;
  return true;
}

ChannelSet ChannelMerger::release(const KeyEvent& event) {
  PerChannel& own = channels_[event.channel];
  own.is_echo = false;
  if (own.sounding_on != 0) {
    own.key.end = event.end;
    recent_.add(event);
  }
  return std::exchange(own.sounding_on, 0);
}

bool ChannelMerger::near_miss(const KeyEvent& event, bool merge) {
  PerChannel& own = channels_[event.channel];
  for (const PerChannel& other : channels_) {
    if (merge && &other != &own && (other.key.overlaps(event) || other.near_miss.overlaps(event))) {
      return false;
    }
  }
  own.near_miss = {event.key, event.onset, event.end};
  return true;
}

void ChannelMerger::reset() {
  std::fill(channels_.begin(), channels_.end(), PerChannel());
  recent_ = {};
}

}  // namespace dtmf
