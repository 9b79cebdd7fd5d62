// source -> decoder -> converter -> goertzeldtmf -> fakesink, for one input.
#pragma once

#include <atomic>

#include "glib_ptr.h"
#include "options.h"

namespace scan {

class Pipeline {
 public:
  // A demuxer may give up on a damaged file when it can seek, yet read it well from start to end.
  enum class Reading { kSeeking, kInOrder };

  // Throws Failure.
  Pipeline(const Input& input, const Options& options, Reading reading);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  ~Pipeline();

  [[nodiscard]] GstElement* get() const { return pipeline_.get(); }
  [[nodiscard]] GstElement* detector() const { return detector_; }
  [[nodiscard]] bool has_heard_audio() const { return has_heard_audio_; }

 private:
  GstElement* add(const char* factory);
  GstElement* add_source(const Input& input);
  GstElement* add_after(GstElement* upstream, const char* factory);
  void decode_with(GstElement* decoder);

  static void on_pad_added(GstElement* decoder, GstPad* pad, gpointer self) noexcept;
  static void on_no_more_pads(GstElement* decoder, gpointer self) noexcept;
  static GstPadProbeReturn on_audio(GstPad* pad, GstPadProbeInfo* info, gpointer self) noexcept;

  Ref<GstElement> pipeline_;
  GstElement* converter_ = nullptr;  // the pipeline owns both
  GstElement* detector_ = nullptr;
  std::atomic<bool> has_heard_audio_ = false;
};

}  // namespace scan
