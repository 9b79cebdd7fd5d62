// Records the levels of the eight DTMF filters over time, for --plot. Memory is bounded: when the
// columns run out, neighbouring pairs are merged, and each column then covers twice the time.
#pragma once

#include <gst/gst.h>

#include <array>
#include <vector>

#include "common/input/channel_input.h"
#include "scan/pipeline.h"

namespace scan {

struct Levels {
  // Each filter's greatest power during the column's time, on any channel.
  using Column = std::array<float, dtmf::kFilterCount>;

  double start_s = 0;
  double column_s = 0;
  std::vector<Column> columns;
};

class LevelRecorder {
 public:
  // Starts a new recording of the audio that reaches the detector.
  void listen_to(Pipeline& pipeline);

  // Read it only once the pipeline has stopped.
  [[nodiscard]] const Levels& levels() const { return levels_; }

 private:
  void take_buffer(GstPad* pad, GstBuffer* buffer);
  void take_format(GstPad* pad);
  void record_complete_runs();
  void record(dtmf::Samples position, int filter, float power);

  int channel_ = -1;
  dtmf::Format format_;
  std::vector<dtmf::ChannelInput> inputs_;
  dtmf::Window next_window_ = 0;
  dtmf::Samples earlier_samples_ = 0;  // recorded before the last change of format
  dtmf::Samples column_samples_ = dtmf::kWindowHop;
  Levels levels_;
};

}  // namespace scan
