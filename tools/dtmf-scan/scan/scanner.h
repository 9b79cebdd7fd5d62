// Plays one input through the detector.
#pragma once

#include <atomic>
#include <functional>

#include "options.h"
#include "scan/finding.h"
#include "scan/pipeline.h"

namespace scan {

// A signal handler sets it.
using Interruption = std::atomic<bool>;

// All but the first may be empty.
struct ScanHandlers {
  std::function<void(Pipeline&)> before_playing;
  std::function<void(const std::string& digit)> on_press{};
  std::function<void(const Finding&)> on_finding{};
  std::function<void(double time_s, double confidence)> on_run{};
  std::function<void(double share)> on_progress{};
};

struct Scanned {
  int track_count;
  dtmf::Format widest_format;  // the highest rate and the most channels
};

// Throws Failure unless audio was heard, to its end or until `is_interrupted` for an endless input.
Scanned scan_track(const Source& source, int track, const Options& options,
                   const ScanHandlers& handlers, const Interruption& is_interrupted);

}  // namespace scan
