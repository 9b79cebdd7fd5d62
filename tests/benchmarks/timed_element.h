// What the speed benchmarks share: the elements that they compare, the audio that they push, and a
// harness for pushing it.
#pragma once

#include <gst/gst.h>

#include <string>
#include <string_view>
#include <vector>

namespace bench {

constexpr const char* kDetector = "goertzeldtmf";
constexpr const char* kMask = "goertzeldtmfmask";
constexpr const char* kPeer = "dtmfdetect";
// This element passes buffers on and does nothing else, so it shows GStreamer's own cost.
constexpr const char* kEmpty = "capsfilter";

inline const char* table_name_of(const char* element) {
  return std::string_view(element) == kEmpty ? "empty" : element;
}

// Audio that is cut into buffers beforehand, so that making the buffers is not timed. A last part
// that does not fill a buffer is dropped.
class Clip {
 public:
  Clip(std::vector<int16_t> pcm, size_t frames_per_buffer, int rate_hz = 8000, int channels = 1);
  Clip(const Clip&) = delete;
  Clip& operator=(const Clip&) = delete;
  ~Clip();

  [[nodiscard]] double seconds() const;

  // The buffer that one of many calls gets as its packet number `packet`. Each call starts at a
  // different place in the clip, so that the calls do not all have the same work at the same time.
  [[nodiscard]] GstBuffer* buffer_for(size_t call, size_t packet) const;

  const int rate_hz;
  const int channels;
  std::vector<GstBuffer*> buffers;

 private:
  std::vector<int16_t> pcm_;
};

// An element in the PLAYING state between two bare pads. There is no source, sink, thread or bus,
// so timing push() measures little but the element's own work. Messages are made, and then dropped.
class TimedElement {
 public:
  // `description` is in gst-launch syntax. `format` gives the rate and the number of channels.
  TimedElement(const std::string& description, const Clip& format);
  TimedElement(const TimedElement&) = delete;
  TimedElement& operator=(const TimedElement&) = delete;
  ~TimedElement();

  // Makes the stream live, as from an RTP source: the element gets a clock, and learns that its
  // source is live with a latency of one buffer. The first sample is captured at `base_time`.
  void go_live(GstClock* clock, GstClockTime base_time);

  // Gives the buffer the timestamp that follows the previous buffer, and pushes it through the
  // element. The caller keeps its reference.
  void push(GstBuffer* buffer);

 private:
  GstElement* pipeline_;
  GstPad* source_;
  GstPad* sink_;
  GstClockTime buffer_duration_;
  GstClockTime timestamp_ = 0;
};

}  // namespace bench
