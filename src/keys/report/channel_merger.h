// Makes one press of a key that sounds on several channels at once. The first to be sure leads.
// A weak late copy of a key is its echo, on whichever channel it comes.
#pragma once

#include <cstdint>
#include <vector>

#include "keys/features/recent_keys.h"

namespace dtmf {

// One bit a channel.
using ChannelSet = uint64_t;

class ChannelMerger {
 public:
  explicit ChannelMerger(int channels) : channels_(channels) {}

  // Whether the press is to be reported, rather than merged into another channel's.
  bool press(const KeyEvent& event, bool merge);

  // Whether the key that is down on a channel went unreported as an echo.
  [[nodiscard]] bool holds_echo(int channel) const { return channels_[channel].is_echo; }

  // The channels that the key sounded on, or none if its press was merged.
  ChannelSet release(const KeyEvent& event);

  // Whether the near miss is to be reported: no other channel has reported that pair.
  bool near_miss(const KeyEvent& event, bool merge);

  void reset();

 private:
  struct Reported {
    Key key;
    Samples onset = 0;
    Samples end = 0;  // far in the future while the key is held

    [[nodiscard]] bool overlaps(const KeyEvent& event) const {
      return key == event.key && event.onset < end && onset < event.end;
    }
  };

  struct PerChannel {
    Reported key;
    Reported near_miss;
    ChannelSet sounding_on = 0;  // while its own reported key is held
    bool is_echo = false;
  };

  std::vector<PerChannel> channels_;
  RecentKeys recent_;
};

}  // namespace dtmf
