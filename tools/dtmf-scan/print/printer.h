// Prints one input's findings as they come, in the format that --format chose.
//
// The default format puts all the digits on one line. Whatever else comes while that line is open
// waits until end() has closed it.
#pragma once

#include <string>
#include <vector>

#include "options.h"
#include "print/console.h"
#include "scan/finding.h"

namespace scan {

// The line of column names, for the formats that have one.
std::string header_for(const Options& options);

class Printer {
 public:
  Printer(const Options& options, Console& console, size_t input)
      : options_(options), console_(console), index_(input), input_(options.inputs[input]) {}

  void begin(int track) { track_ = track; }
  void print_press(const std::string& digit);
  void print(const Finding& finding);

  // Prints a line about the input on standard error. An empty cause prints nothing.
  void complain(const std::string& cause);
  void end();

 private:
  [[nodiscard]] std::string name() const;
  [[nodiscard]] std::string name_prefix() const;
  [[nodiscard]] std::string row(const Finding& finding) const;

  const Options& options_;
  Console& console_;
  size_t index_;
  const Input& input_;
  int track_ = 0;
  bool is_mid_line_ = false;
  std::string after_digits_;
  std::vector<std::string> complaints_;
};

}  // namespace scan
