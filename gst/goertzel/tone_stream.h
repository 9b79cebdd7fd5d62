// A stream that is heard for a call's other tones.
#pragma once

#include <memory>

#include "stream.h"
#include "tone_properties.h"
#include "tones/tone_detector.h"

namespace goertzel {

class ToneStream final : public Stream, private dtmf::ToneListener {
 public:
  ToneStream(GstElement* element, TonePropertyStore& store, StallTimer::OnStall on_stall)
      : Stream(element, store, on_stall), tone_store_(store) {}

  // Warns of each bad entry in `tones`, once, as soon as there is a bus. It is for any thread.
  void complain();

  void change_state(GstStateChange transition) override;
  void stop() override;

 private:
  void start(const dtmf::Format& format) override;
  void configure(dtmf::Settings settings) override;

  bool on_tone(const dtmf::ToneEvent& event) override;
  void on_tone_end(const dtmf::ToneEvent& event) override;
  uint64_t stamp(dtmf::Samples onset, dtmf::Samples stepped) override {
    return timestamp_of(onset, stepped);
  }

  TonePropertyStore& tone_store_;
  std::unique_ptr<dtmf::ToneDetector> detector_;
};

}  // namespace goertzel
