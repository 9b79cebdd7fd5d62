// Writes the audio that leaves the mask to a file, which appears only once it is whole.
#pragma once

#include <set>
#include <string>

#include "scan/pipeline.h"

namespace scan {

// Where each input's copy goes. Throws Failure rather than name an input, or one file twice.
class CopyPaths {
 public:
  explicit CopyPaths(const Options& options) : options_(options) {}
  std::string claim(const Input& input);

 private:
  const Options& options_;
  std::set<std::string> claimed_;
};

class MaskedCopy {
 public:
  // Throws Failure.
  explicit MaskedCopy(std::string path);
  MaskedCopy(const MaskedCopy&) = delete;
  MaskedCopy& operator=(const MaskedCopy&) = delete;
  ~MaskedCopy();

  void listen_to(const Pipeline& pipeline);

  // Gives the file its name, once the pipeline has stopped. Throws Failure.
  void keep();

  // For a signal handler that is about to end the program.
  static void remove_unfinished();

 private:
  static GstPadProbeReturn on_input(GstPad* pad, GstPadProbeInfo* info, gpointer self) noexcept;
  static GstPadProbeReturn on_output(GstPad* pad, GstPadProbeInfo* info, gpointer self) noexcept;
  void write(const dtmf::Format& format, const short* frames, int64_t count);

  std::string path_;
  std::string unfinished_path_;
  int descriptor_;
  SndFile file_;
  dtmf::Format format_;
  int64_t frames_in_ = 0;
  int64_t frames_out_ = 0;
  std::string error_;
};

}  // namespace scan
