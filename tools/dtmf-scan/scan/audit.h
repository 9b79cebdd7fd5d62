// Holds what was decoded against what the file declares: its length, its timestamps, and, where it
// has neither, that one frame follows another. Decoders pass over damage without a word.
#pragma once

#include <gst/gst.h>

#include <mutex>
#include <optional>
#include <string>

#include "common/format.h"
#include "options.h"
#include "read/source.h"

namespace scan {

class Audit {
 public:
  Audit(const Source& source, TimeRange range) : source_(source), range_(range) {}

  // Each is for any thread.
  void watch_element(GstElement* demuxer_or_parser);
  void watch_audio(GstPad* sink_of_decoded_audio);
  void watch_other_stream(GstPad* pad);

  // WAV and AVI have no timestamps, and for ADPCM and G.722 those that GStreamer works out are
  // wrong.
  [[nodiscard]] bool has_made_up_timestamps() const;

  // The rest is for when the pipeline has stopped.
  [[nodiscard]] dtmf::Format widest_format() const { return widest_; }

  // How much is missing and where, or empty.
  [[nodiscard]] std::string shortfall(bool has_reached_end) const;

 private:
  void take_audio(GstPad* pad, GstBuffer* buffer);
  void take_frame(GstBuffer* frame);
  void take_skip(double at_s, double length_s);
  [[nodiscard]] double seconds_unparsed(int64_t until_byte) const;

  const Source& source_;
  TimeRange range_;
  mutable std::mutex mutex_;
  bool is_riff_ = false;
  std::optional<double> length_error_s_;  // if the container declares a length
  double declared_s_ = 0;
  double first_s_ = 0;
  double decoded_s_ = 0;
  std::optional<double> expected_s_;
  std::optional<double> others_end_s_;
  double skipped_s_ = 0;
  double longest_skip_s_ = 0;
  double longest_skip_at_s_ = 0;
  int64_t parsed_until_ = 0;  // in bytes, of a bare stream of frames
  int64_t parsed_bytes_ = 0;
  double parsed_s_ = 0;
  dtmf::Format widest_{.rate_hz = 0, .channels = 0};
};

}  // namespace scan
