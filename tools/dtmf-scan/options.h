// Parses and checks the command line, and applies its settings to the detector.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <optional>
#include <string>
#include <vector>

#include "read/inputs.h"

namespace scan {

// Set by the signal handler at the first Ctrl-C.
using Interruption = std::atomic<bool>;
constexpr const char* kInterrupted = "interrupted before its end";

enum class OutputFormat { kDigits, kTable, kJsonLines, kCsv, kLabels };

// --from and --to.
struct TimeRange {
  GstClockTime from = 0;
  GstClockTime to = GST_CLOCK_TIME_NONE;

  [[nodiscard]] bool is_everything() const { return from == 0 && !GST_CLOCK_TIME_IS_VALID(to); }
};

// A flag such as --min-level, as the property that it sets.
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
  bool names_inputs = false;  // each line of output starts with the input's name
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
  std::optional<std::string> tones;  // for goertzeltone's property; not set if no tones are wanted
  std::string country;
  bool explains_unknown_tones = false;  // --explain added "unknown" to the user's tones
};

// Throws Failure for a bad command line. For --help, it prints the help and exits.
Options parse_options(char** argv);

// Applies the presets and then the limits to goertzeldtmf or to goertzeldtmfmask. Throws Failure
// for an unknown preset.
void apply_options(const Options& options, GstElement* detector);

}  // namespace scan
