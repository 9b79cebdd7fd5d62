// What must hold of an element's messages, whatever is played to it. A breach aborts.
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

  // Runs something after which times may start again.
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
    GstClockTime last_onset = 0;
    bool may_predate_jump = true;
  };

  std::map<int, Channel> channels_;
  std::map<std::string, GstClockTime> tones_;
  bool is_in_order_ = true;
};

}  // namespace support
