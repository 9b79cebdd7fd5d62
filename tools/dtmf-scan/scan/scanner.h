// Runs one track of an input through the pipeline, passes on what the elements report, and decides
// whether the whole track was heard.
#pragma once

#include <functional>

#include "options.h"
#include "scan/finding.h"
#include "scan/pipeline.h"

namespace scan {

// These are called on the thread that calls scan_track(). `before_playing` is required. If
// `on_finding` is set, `on_press`, `on_mute` and `on_sequence` must be set too.
struct ScanHandlers {
  std::function<void(Pipeline&)> before_playing;
  std::function<void(const std::string& digit)> on_press{};
  std::function<void(const Finding&)> on_finding{};
  std::function<void(const Mute&)> on_mute{};
  std::function<void(double time_s, double confidence)> on_sequence{};
  std::function<void(double fraction_done)> on_progress{};
};

struct Scanned {
  int track_count;
  GstClockTime duration;
  dtmf::Format widest_format;  // the highest rate and the most channels
  bool has_inner_tags;         // the input is several files joined, with tags between them
};

// Throws Failure unless the track was heard to its end, or to --to. An input that has no end, such
// as a pipe, may also be ended by `is_interrupted` without a failure.
Scanned scan_track(const Source& source, int track, const Options& options,
                   const ScanHandlers& handlers, const Interruption& is_interrupted);

}  // namespace scan
