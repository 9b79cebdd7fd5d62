// Reads a pattern in the syntax of Asterisk's indications.conf, with ranges added:
//
//   pattern = segment {"," segment}
//   segment = ["!"] sound ["/" ms]
//   sound   = hz | hz "+" hz ["+" hz] | hz "*" hz        (0 Hz is a pause)
//   hz, ms  = number ["-" number]
#pragma once

#include <stdexcept>
#include <string_view>

#include "tones/plan/pattern.h"

namespace dtmf::tones {

// Says why an entry of `tones` cannot be used, in words for the user.
class BadToneEntry : public std::invalid_argument {
 public:
  using std::invalid_argument::invalid_argument;
};

// Throws BadToneEntry if the text is malformed, or if no audio could match it.
Segments parse_pattern(std::string_view text);

// Takes what comes before the next `mark` off the front of `text`, and the mark too. The result has
// no spaces around it.
std::string_view take_until(char mark, std::string_view& text);

}  // namespace dtmf::tones
