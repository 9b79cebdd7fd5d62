// Checks the rules that an element's messages must keep, whatever is played to it. Pass every
// message to check(), which aborts if a rule is broken:
//
// - On each channel, every press has one release and every tone one end, with the same timestamp.
// - A channel's presses are in order of time, unless the stream has jumped.
// - Every number is finite, and no duration is negative.
// - No message names a key while the mask's `post-keys` is false.
#pragma once

#include <map>
#include <optional>
#include <string>

#include "rig.h"

namespace support {

class Invariants {
 public:
  void check(const Message& message);
  void expect_no_key_held() const;

  // Call when `post-keys` is set. A key that is down when it goes off may never be released.
  void set_posts_keys(bool posts_keys);

  // Runs an action, such as a flush, after which timestamps may go back.
  template <typename Action>
  void across_a_jump(Action action) {
    is_in_order_ = false;
    action();
    is_in_order_ = true;
    for (auto& [index, channel] : channels_) {
      channel.last_onset = 0;
      channel.may_predate_jump = true;
    }
  }

 private:
  struct Channel {
    std::optional<Message> press;
    bool may_lack_release = false;
    GstClockTime last_onset = 0;
    bool may_predate_jump = true;
  };

  std::map<int, Channel> channels_;
  std::map<std::string, GstClockTime> tones_;
  bool is_in_order_ = true;
  bool posts_keys_ = true;
};

}  // namespace support
