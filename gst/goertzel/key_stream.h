// A stream that is heard for keys.
#pragma once

#include <memory>

#include "keys/detector.h"
#include "stream.h"

namespace goertzel {

class KeyStream : public Stream, private dtmf::Listener {
 public:
  using Stream::Stream;

  void stop() override;

 protected:
  void start(const dtmf::Format& format) override;
  void configure(dtmf::Settings settings) override;

  [[nodiscard]] dtmf::Detector& detector() const { return *detector_; }

 private:
  void on_press(const dtmf::KeyEvent& event) override;
  void on_release(const dtmf::KeyEvent& event) override;
  void on_near_miss(const dtmf::KeyEvent& event, dtmf::Rejection reason) override;
  void on_sequence(const dtmf::SequenceEvent& event) override;
  uint64_t stamp(dtmf::Samples onset, dtmf::Samples stepped) override {
    return timestamp_of(onset, stepped);
  }

  std::unique_ptr<dtmf::Detector> detector_;
  dtmf::ChannelSet presses_posted_ = 0;
  bool has_unknown_terminator_ = false;
};

}  // namespace goertzel
