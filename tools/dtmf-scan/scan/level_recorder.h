// The eight filters' levels over the audio that reaches a detector, in bounded memory.
#pragma once

#include <gst/gst.h>

#include <array>
#include <vector>

#include "common/input/channel_input.h"

namespace scan {

struct Levels {
  using Column =
      std::array<float, dtmf::kFilterCount>;  // the greatest power in its stretch of time

  double start_s = 0;
  double column_s = 0;
  std::vector<Column> columns;
};

class LevelRecorder {
 public:
  // Forgets all else. With several channels, it keeps the loudest at each moment.
  void listen_to(GstElement* detector);

  // Read it only once the pipeline has stopped.
  [[nodiscard]] const Levels& levels() const { return levels_; }

 private:
  static GstPadProbeReturn on_buffer(GstPad* pad, GstPadProbeInfo* info, gpointer self) noexcept;
  void take_buffer(GstPad* pad, GstBuffer* buffer);
  void take_format(GstPad* pad);
  void record_complete_runs();
  void record(dtmf::Samples position, int filter, float power);

  int channel_ = -1;
  dtmf::Format format_;
  std::vector<dtmf::ChannelInput> inputs_;
  dtmf::Window next_window_ = 0;
  dtmf::Samples earlier_samples_ = 0;  // in formats before this one
  dtmf::Samples column_samples_ = dtmf::kWindowHop;
  Levels levels_;
};

}  // namespace scan
