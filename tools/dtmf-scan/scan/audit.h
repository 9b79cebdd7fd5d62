// Finds out whether any of an input's audio was lost in decoding.
//
// Decoders skip damage without reporting it. So the audit watches the pipeline, and compares what
// comes out with what the file declares:
//   - The timestamps must not jump forward.
//   - In MP3, AAC or AC-3 with no container, which has no timestamps, no bytes may lie between one
//     frame and the next.
//   - The decoder must not drop the start of what it is given.
//   - The audio must last as long as the container says.
// An undamaged file must never fail. So a check is skipped for a format if any common program
// writes undamaged files in that format that would fail it.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>
#include <string>

#include "elements.h"
#include "read/source.h"

namespace scan {

class Audit {
 public:
  Audit(Source source, TimeRange range) : source_(std::move(source)), range_(range) {}

  // These may be called on any thread.
  void watch_element(GstElement* element);
  void watch_other_stream(GstPad* pad);
  void take_audio(GstPad* pad, GstBuffer* buffer);

  // How many buffers of any stream have passed. While this grows, the decoders are not stuck.
  [[nodiscard]] int64_t buffers_seen() const { return buffers_seen_; }

  // Whether the parser removes the encoder's lead-in itself, as newer versions of GStreamer do.
  [[nodiscard]] bool parser_trims_lead_in() const { return parser_trims_lead_in_; }

  // Whether tags lie between its frames, as they do when MP3 files were joined.
  [[nodiscard]] bool has_inner_tags() const { return has_inner_tags_; }

  // Says how much audio is missing and where, or is empty. Call it once the pipeline has stopped.
  [[nodiscard]] std::string shortfall(bool has_reached_end) const;

 private:
  void take_first_audio(GstBuffer* buffer, gint64 duration);
  void take_frame(GstBuffer* frame);
  void take_skip(double at_s, double length_s);
  [[nodiscard]] double container_time_of(GstPad* pad, GstBuffer* buffer) const;
  [[nodiscard]] double seconds_unparsed(int64_t until_byte) const;

  Source source_;
  TimeRange range_;
  std::atomic<int64_t> buffers_seen_ = 0;
  std::atomic<bool> parser_trims_lead_in_ = false;
  std::atomic<bool> has_inner_tags_ = false;
  std::mutex mutex_;  // guards all that follows

  // The container.
  bool has_timestamps_ = true;
  bool is_matroska_ = false;
  std::optional<double> length_tolerance_s_;  // set if its stated length can be trusted
  double declared_s_ = 0;

  // The decoded audio.
  GstClockTime first_coded_timestamp_ = GST_CLOCK_TIME_NONE;
  double dropped_at_start_s_ = 0;
  double start_s_ = 0;  // as container_time_of() gives it
  double decoded_s_ = 0;
  std::optional<double> next_expected_s_;
  std::optional<double> others_end_s_;
  double skipped_s_ = 0;
  double longest_skip_s_ = 0;
  double longest_skip_at_s_ = 0;

  // The frames of a stream that has no container.
  int64_t first_frame_byte_ = 0;
  int64_t parsed_until_byte_ = 0;
  int64_t parsed_bytes_ = 0;
  double parsed_s_ = 0;
};

}  // namespace scan
