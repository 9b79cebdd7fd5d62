// An element between two bare pads, so that little but its own work is timed.
#pragma once

#include <gst/gst.h>

#include <span>
#include <string>
#include <vector>

namespace bench {

// Audio cut into buffers once, to be pushed again and again.
class Clip {
 public:
  Clip(std::vector<int16_t> pcm, size_t frames_per_buffer, int rate_hz = 8000, int channels = 1);
  Clip(const Clip&) = delete;
  Clip& operator=(const Clip&) = delete;
  ~Clip();

  [[nodiscard]] double seconds() const;

  const int rate_hz;
  const int channels;
  std::vector<GstBuffer*> buffers;

 private:
  std::vector<int16_t> pcm_;
};

class TimedElement {
 public:
  // `description` is in gst-launch syntax. Messages are made and posted, but nobody listens.
  TimedElement(const std::string& description, const Clip& format);
  TimedElement(const TimedElement&) = delete;
  TimedElement& operator=(const TimedElement&) = delete;
  ~TimedElement();

  // Stamps the buffer to follow on from the last.
  void push(GstBuffer* buffer);

 private:
  GstElement* pipeline_;
  GstPad* source_;
  GstPad* sink_;
  GstClockTime timestamp_ = 0;
};

}  // namespace bench
