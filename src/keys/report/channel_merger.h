// In a stereo recording, one key often sounds on both channels. The ChannelMerger makes sure that
// such a key is reported only once.
//
// The Reporter shows the ChannelMerger each press, release and near miss of every channel, and
// passes on only those that the merger accepts. The first channel to detect a key is its "leader",
// and only the leader's press and release are reported. The same key on another channel is dropped
// if it overlaps the leader's, or if it is a much weaker copy that comes soon after (an echo).
#pragma once

#include <bit>
#include <cstdint>
#include <vector>

#include "keys/features/recent_keys.h"

namespace dtmf {

// A set of channels, in which bit N stands for channel N.
using ChannelSet = uint64_t;

constexpr ChannelSet set_of(int channel) { return ChannelSet{1} << channel; }

constexpr bool contains(ChannelSet channels, int channel) {
  return (channels & set_of(channel)) != 0;
}

// Calls `visit(channel)` for each channel of the set, from the lowest up.
template <typename Visit>
void for_each_channel(ChannelSet channels, Visit visit) {
  for (; channels != 0; channels &= channels - 1) visit(std::countr_zero(channels));
}

class ChannelMerger {
 public:
  explicit ChannelMerger(int channels) : channels_(channels) {}

  // Returns whether the press is to be reported. If `merge` is false, every press is.
  bool press(const KeyEvent& event, bool merge);

  // Whether the key that is down on this channel was dropped as an echo.
  [[nodiscard]] bool is_echo_down(int channel) const { return channels_[channel].is_echo_down; }

  // Returns the channels that the key sounded on. The set is empty if the key's press was dropped,
  // and then its release is to be dropped too.
  ChannelSet release(const KeyEvent& event);

  // Returns whether the near miss is to be reported. It is dropped if another channel has reported
  // the same tones at the same time, as a key or as a near miss.
  bool near_miss(const KeyEvent& event, bool merge);

  // Forgets every key, for a stream that starts again.
  void reset();

 private:
  // A key or a near miss that has been reported.
  struct Reported {
    Key key;
    Samples onset = 0;
    Samples end = 0;  // Far in the future while the key is down.

    [[nodiscard]] bool overlaps(const KeyEvent& event) const {
      return key == event.key && event.onset < end && onset < event.end;
    }
  };

  struct PerChannel {
    Reported last_key;
    Reported last_near_miss;
    // While this channel leads a key, every channel that has detected the key. Otherwise empty.
    ChannelSet sounding_on = 0;
    bool is_echo_down = false;
  };

  std::vector<PerChannel> channels_;
  RecentKeys recent_keys_;  // of all channels together
};

}  // namespace dtmf
