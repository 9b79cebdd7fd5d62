// Writes the audio that leaves the mask to a file, which appears only once it is whole.
#pragma once

#include <string>

#include "copy/copy_format.h"
#include "copy/pending_file.h"
#include "scan/pipeline.h"

namespace scan {

class MaskedCopy {
 public:
  // Throws Failure.
  MaskedCopy(const Target& target, const Source& source, const Options& options);

  void listen_to(Pipeline& pipeline);

  // If the audio grew beyond the rate or channels that it began with, it starts again with room
  // for them, and returns true.
  bool widen_to(const dtmf::Format& widest);

  // Gives the file its name, once the pipeline has stopped. Throws Failure.
  void keep();

  [[nodiscard]] const std::string& lost_tags() const { return format_.lost_tags; }

 private:
  static GstPadProbeReturn on_input(GstPad* pad, GstPadProbeInfo* info, gpointer self) noexcept;
  static GstPadProbeReturn on_output(GstPad* pad, GstPadProbeInfo* info, gpointer self) noexcept;
  void open(double seconds);
  void write(const short* frames, int64_t count);
  [[nodiscard]] int64_t frames_owed() const;

  CopyFormat format_;
  PendingFile pending_;
  int64_t offset_ = 0;  // as libsndfile counts, which is without the leading tags
  SndFile file_;
  std::optional<dtmf::Format> shape_;
  double seconds_in_ = 0;
  int64_t frames_out_ = 0;
  std::string error_;
};

}  // namespace scan
