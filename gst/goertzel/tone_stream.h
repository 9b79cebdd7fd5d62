// The streaming side of goertzeltone. Stream feeds the audio to a ToneDetector, and this class
// keeps the detector's plan up to date and posts the detector's events as messages.
#pragma once

#include <memory>
#include <string>

#include "stream.h"
#include "tone_properties.h"
#include "tones/tone_detector.h"

namespace goertzel {

class ToneStream final : public Stream, private dtmf::ToneListener {
 public:
  ToneStream(GstElement* element, TonePropertyStore& store, StallTimer::OnStall on_stall)
      : Stream(element, store, on_stall), tone_store_(store) {}

  // Posts a warning for each bad entry in `tones` and for an unknown `country`. It does so once for
  // each change, as soon as the element has a bus. Any thread may call it.
  void complain();

  void change_state(GstStateChange transition) override;
  void stop() override;

 private:
  void warn(const char* property, const std::string& complaint);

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
