// decoding -> converter -> [goertzeltone] -> goertzeldtmf or its mask -> fakesink, for one track.
#pragma once

#include <atomic>
#include <optional>

#include "common/format.h"
#include "options.h"
#include "read/decoding.h"
#include "scan/audit.h"

namespace scan {

class Pipeline {
 public:
  // Throws Failure.
  Pipeline(const Source& source, const Options& options, int track, Decoding::Reading reading);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline();

  [[nodiscard]] GstElement* get() const { return pipeline_.get(); }
  [[nodiscard]] GstElement* converter() const { return converter_; }
  [[nodiscard]] GstElement* detector() const { return detector_; }
  [[nodiscard]] GstElement* sink() const { return sink_; }
  [[nodiscard]] const Decoding& decoding() const { return *decoding_; }
  [[nodiscard]] const Audit& audit() const { return audit_; }

  // The rate and channels that reach the sink from the mask. Without this, the input's first do.
  void fix_output(const dtmf::Format& format);

  [[nodiscard]] GstClockTime decoded() const { return decoded_; }
  [[nodiscard]] bool has_heard_audio() const { return has_heard_audio_; }
  [[nodiscard]] bool has_reached_end_of_range() const { return has_reached_end_of_range_; }

 private:
  static GstPadProbeReturn on_event(GstPad* pad, GstPadProbeInfo* info, gpointer self) noexcept;
  static GstPadProbeReturn on_decoded(GstPad* pad, GstPadProbeInfo* info, gpointer self) noexcept;
  GstBuffer* take_decoded(GstPad* pad, GstBuffer* buffer);
  GstBuffer* clip(GstPad* pad, GstBuffer* buffer, const dtmf::Format& format);

  Audit audit_;
  Ref<GstElement> pipeline_;
  GstElement* converter_ = nullptr;  // the pipeline owns all four
  GstElement* detector_ = nullptr;
  GstElement* output_filter_ = nullptr;
  GstElement* sink_ = nullptr;
  std::optional<Decoding> decoding_;
  TimeRange range_;
  GstClockTime first_timestamp_ = 0;
  std::atomic<GstClockTime> decoded_ = 0;
  bool is_output_fixed_ = false;
  std::atomic<bool> has_heard_audio_ = false;
  std::atomic<bool> has_reached_end_of_range_ = false;
};

}  // namespace scan
