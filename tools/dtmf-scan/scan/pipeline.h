// The GStreamer pipeline that scans one track:
//
//   Decoding -> audioconvert -> audioresample -> [goertzeltone] -> goertzeldtmf -> fakesink
//
// With --mask, goertzeldtmfmask takes the detector's place, and its output is converted back to the
// input's rate for the copy.
//
// After audioconvert the audio is given new timestamps, which count samples from the track's first.
// So the times that are printed agree with a masked copy and with an audio editor, whatever offset
// the container has. Only a live source keeps its timestamps, because they tell of lost packets.
#pragma once

#include <atomic>
#include <mutex>
#include <optional>

#include "options.h"
#include "read/decoding.h"
#include "scan/audit.h"

namespace scan {

// The name of the message that the pipeline posts once it has scanned as far as --to.
constexpr const char* kEndOfRange = "end-of-range";

class Pipeline {
 public:
  // Throws Failure.
  Pipeline(const Source& source, const Options& options, int track, Decoding::Reading reading);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline();

  [[nodiscard]] GstElement* get() const { return pipeline_.get(); }
  [[nodiscard]] GstElement* detector() const { return detector_; }
  [[nodiscard]] GstElement* sink() const { return sink_; }
  [[nodiscard]] const Decoding& decoding() const { return *decoding_; }
  [[nodiscard]] const Audit& audit() const { return audit_; }

  // Calls `tap` on the streaming thread for each buffer that enters `element`.
  //
  // A pipeline that is stuck cannot be stopped, so it is abandoned with its threads still running.
  // Those threads must not reach an object that has since been destroyed. All that the pipeline
  // does not own must therefore listen through tap(), and never through a probe of its own.
  void tap(GstElement* element, Tap tap);

  // Waits for a tap that is running. No tap is called after that.
  void close_taps();

  // Whether a tap is running, and so is holding up the stream. A write to a slow disk can do that.
  [[nodiscard]] bool is_in_tap() const { return is_in_tap_; }

  // Sets the rate and channels of the masked audio. By default they are those the input starts
  // with.
  void fix_output(const dtmf::Format& format);

  [[nodiscard]] GstClockTime decoded() const { return decoded_; }
  [[nodiscard]] bool has_heard_audio() const { return has_heard_audio_; }
  [[nodiscard]] bool has_reached_end_of_range() const { return has_reached_end_of_range_; }

  // The highest rate and the most channels that the input had. Call it once the pipeline has
  // stopped.
  [[nodiscard]] dtmf::Format widest_format() const { return widest_; }

 private:
  GstElement* add_listeners(GstElement* upstream, const Options& options);
  GstPadProbeReturn take_event(GstPad* pad, GstPadProbeInfo* info);

  // These take over the buffer, and return the part of it that goes on, or null.
  GstBuffer* take_decoded(GstPad* pad, GstBuffer* buffer);
  GstBuffer* drop_lead_in(GstBuffer* buffer);
  GstBuffer* clip_to_range(GstPad* pad, GstBuffer* buffer, GstClockTime start);

  Audit audit_;
  Input::Kind input_kind_;
  TimeRange range_;
  std::mutex tap_mutex_;
  bool are_taps_closed_ = false;
  std::atomic<bool> is_in_tap_ = false;
  std::atomic<GstClockTime> decoded_ = 0;
  std::atomic<bool> has_heard_audio_ = false;
  std::atomic<bool> has_reached_end_of_range_ = false;

  // Only the streaming thread uses these while the pipeline plays.
  bool is_live_ = false;
  bool is_output_fixed_ = false;
  int64_t lead_in_frames_ = 0;  // still to be dropped
  dtmf::Format format_;
  dtmf::Format widest_{.rate_hz = 0, .channels = 0};
  GstClockTime format_start_ = 0;  // when the present format began
  int64_t frames_in_format_ = 0;

  Ref<GstElement> pipeline_;
  GstElement* detector_ = nullptr;  // the pipeline owns these three
  GstElement* output_filter_ = nullptr;
  GstElement* sink_ = nullptr;
  std::optional<Decoding> decoding_;
};

}  // namespace scan
