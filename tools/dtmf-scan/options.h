// The command line.
#pragma once

#include <gst/gst.h>

#include <optional>
#include <string>
#include <vector>

namespace scan {

enum class OutputFormat { kDigits, kTable, kJsonLines, kCsv, kLabels };

// Audio with no header, in rawaudioparse's words.
struct RawFormat {
  std::string encoding;
  std::string pcm_format;
  int rate_hz = 8000;
  int channels = 1;
};

struct Input {
  enum class Kind { kFile, kStandardInput, kUri, kLive };

  Kind kind;
  std::string location;  // for kLive, a gst-launch description
  std::string name;
};

struct LimitSetting {
  std::string property;
  double value;  // in the property's unit
};

struct Options {
  std::vector<Input> inputs;
  OutputFormat format = OutputFormat::kDigits;
  std::optional<RawFormat> raw;
  std::vector<std::string> presets;
  std::vector<LimitSetting> limits;
  bool merge_channels = true;
  bool explain = false;
  bool show_version = false;
  std::string plot_path;
};

// Throws Failure. For --help, prints it and exits.
Options parse_options(char** argv);

// Sets the presets, then the limits, on a goertzeldtmf. Throws Failure for an unknown preset.
void apply_options(const Options& options, GstElement* detector);

}  // namespace scan
