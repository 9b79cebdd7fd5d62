// Writes findings to standard output as they come, in the chosen format.
#pragma once

#include <string>

#include "options.h"
#include "scan/finding.h"

namespace scan {

// Valid UTF-8 on one line, whatever bytes it held.
std::string printable(const std::string& text);

class Printer {
 public:
  explicit Printer(const Options& options) : options_(options) {}

  void begin(const Input& input, int track) {
    input_ = &input;
    track_ = track;
  }
  void print_press(const std::string& digit);
  void print(const Finding& finding);
  void end();

 private:
  [[nodiscard]] std::string name() const;
  [[nodiscard]] std::string name_prefix() const;
  [[nodiscard]] std::string header() const;
  [[nodiscard]] std::string row(const Finding& finding) const;

  const Options& options_;
  const Input* input_ = nullptr;
  int track_ = 0;
  bool has_header_ = false;
  bool is_mid_line_ = false;
  std::string after_digits_;
};

}  // namespace scan
