// The command line.
#pragma once

#include <gst/gst.h>

#include <optional>
#include <string>
#include <vector>

#include "read/inputs.h"

namespace scan {

enum class OutputFormat { kDigits, kTable, kJsonLines, kCsv, kLabels };

struct TimeRange {
  GstClockTime from = 0;
  GstClockTime to = GST_CLOCK_TIME_NONE;

  [[nodiscard]] bool is_everything() const { return from == 0 && !GST_CLOCK_TIME_IS_VALID(to); }
};

struct LimitSetting {
  std::string property;
  double value;  // in the property's unit
};

constexpr int kMostJobs = 256;

struct Options {
  std::vector<Input> inputs;
  size_t passed_over = 0;  // files under the folders that hold no audio
  int jobs = 1;
  OutputFormat format = OutputFormat::kDigits;
  bool names_inputs = false;
  bool is_quiet = false;
  std::optional<std::string> raw_encoding;
  std::optional<int> raw_rate_hz;
  std::optional<int> raw_channels;
  std::optional<int> track;
  bool hears_all_tracks = false;
  TimeRange range;
  std::vector<std::string> presets;
  std::vector<LimitSetting> limits;
  bool merge_channels = true;
  bool explain = false;
  bool show_version = false;
  std::string plot_path;
  std::string mask_path;
  bool masks_into_folder = false;
  bool keeps_format = false;
  GstClockTime hold = 0;
  std::optional<std::string> tones;
};

// Throws Failure. For --help, prints it and exits.
Options parse_options(char** argv);

// Sets the presets, then the limits, on either element. Throws Failure for an unknown preset.
void apply_options(const Options& options, GstElement* detector);

}  // namespace scan
