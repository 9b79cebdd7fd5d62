// Plays one input through the detector.
#pragma once

#include <csignal>
#include <functional>

#include "options.h"
#include "scan/finding.h"
#include "scan/pipeline.h"

namespace scan {

struct ScanHandlers {
  std::function<void(const Pipeline&)> before_playing;
  std::function<void(const std::string& digit)> on_press;
  std::function<void(const Finding&)> on_finding;
};

// Returns the number of audio tracks. Throws Failure unless audio was heard, to its end or until
// `is_interrupted` for an endless input.
int scan_track(const Input& input, int track, const Options& options, const ScanHandlers& handlers,
               const volatile std::sig_atomic_t& is_interrupted);

}  // namespace scan
