#include "write/printer.h"

#include <cerrno>
#include <cstdio>

#include "glib_ptr.h"

namespace scan {
namespace {

void write(const std::string& text) {
  if (std::fputs(text.c_str(), stdout) < 0 || std::fflush(stdout) != 0) {
    throw Failure(formatted("cannot write the output: %s", g_strerror(errno)));
  }
}

std::string valid_utf8(const std::string& text) {
  return take_string(g_utf8_make_valid(text.c_str(), -1));
}

std::string json_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : valid_utf8(text)) {
    if (c == '"' || c == '\\') quoted += '\\';
    quoted += g_ascii_iscntrl(c) ? formatted("\\u%04x", c) : std::string(1, c);
  }
  return quoted + '"';
}

std::string csv_string(const std::string& text) {
  std::string quoted = "\"";
  for (const char c : valid_utf8(text)) quoted.append(c == '"' ? 2 : 1, c);
  return quoted + '"';
}

// A spreadsheet would run a name that starts like a formula. With "./" it is the same file.
std::string csv_name(const std::string& name) {
  return csv_string(name.find_first_of("=+-@\t\r") == 0 ? "./" + name : name);
}

std::string json_row(const Finding& f, const std::string& name) {
  std::string row = formatted(
      R"({"file":%s,"type":"%s","time":%.3f,"key":"%s","duration":%.3f,"channel":%d,)"
      R"("low_level":%.1f,"high_level":%.1f,"low_frequency":%.1f,"high_frequency":%.1f)",
      json_string(name).c_str(), f.is_key() ? "key" : "near-miss", f.time_s, f.digit.c_str(),
      f.duration_s, f.channel, f.low_dbm0, f.high_dbm0, f.low_hz, f.high_hz);
  if (!f.is_key())
    row += R"(,"reason":)" + json_string(f.refusal) + R"(,"flags":)" +
           json_string(flags_for(f.needed));
  return row;
}

std::string csv_row(const Finding& f, const std::string& name, bool explains) {
  std::string row = csv_name(name) + formatted(",%.3f,%s,%.3f,%d,%.1f,%.1f,%.1f,%.1f", f.time_s,
                                               f.digit.c_str(), f.duration_s, f.channel, f.low_dbm0,
                                               f.high_dbm0, f.low_hz, f.high_hz);
  if (explains) row += ',' + f.refusal + ',' + (f.is_key() ? "" : csv_string(explanation_of(f)));
  return row;
}

}  // namespace

std::string printable(const std::string& text) {
  std::string line;
  for (const char c : valid_utf8(text))
    line += g_ascii_iscntrl(c) ? formatted("\\x%02x", c) : std::string(1, c);
  return line;
}

std::string Printer::name() const {
  return printable(input_->name) + (options_.hears_all_tracks ? formatted("[%d]", track_) : "");
}

std::string Printer::name_prefix() const { return options_.names_inputs ? name() + ':' : ""; }

std::string Printer::header() const {
  if (options_.format == OutputFormat::kTable) {
    return std::string("    time s  key  duration ms  low dBm0  high dBm0  channel") +
           (options_.names_inputs ? "  file\n" : "\n");
  }
  if (options_.format == OutputFormat::kCsv) {
    return std::string(
               "file,time,key,duration,channel,low_level,high_level,low_frequency,high_frequency") +
           (options_.explain ? ",reason,explanation" : "") +
           (options_.hears_all_tracks ? ",track\n" : "\n");
  }
  return "";
}

std::string Printer::row(const Finding& f) const {
  const char* digit = f.digit.c_str();
  switch (options_.format) {
    case OutputFormat::kJsonLines:
      return json_row(f, input_->name) +
             (options_.hears_all_tracks ? formatted(R"(,"track":%d})", track_) : "}");
    case OutputFormat::kCsv:
      return csv_row(f, input_->name, options_.explain) +
             (options_.hears_all_tracks ? formatted(",%d", track_) : "");
    case OutputFormat::kLabels:
      return formatted("%.6f\t%.6f\t", f.time_s, f.time_s + f.duration_s) + name_prefix() +
             f.digit + (f.is_key() ? "" : "? " + explanation_of(f));
    case OutputFormat::kTable:
      return formatted("%10.3f  %s%-2s  %11.0f  %8.1f  %9.1f  %7d", f.time_s, digit,
                       f.is_key() ? "" : "?", f.duration_s * 1000, f.low_dbm0, f.high_dbm0,
                       f.channel) +
             (options_.names_inputs ? "  " + name() : "") +
             (f.is_key() ? "" : "  " + explanation_of(f));
    case OutputFormat::kDigits:
      break;
  }
  return name_prefix() +
         formatted("near miss %s at %.3f s on channel %d, ", digit, f.time_s, f.channel) +
         explanation_of(f);
}

void Printer::print_press(const std::string& digit) {
  if (options_.is_quiet || options_.format != OutputFormat::kDigits) return;
  write((is_mid_line_ ? "" : name_prefix()) + digit);
  is_mid_line_ = true;
}

void Printer::print(const Finding& finding) {
  if (options_.is_quiet || (!finding.is_key() && !options_.explain)) return;
  if (options_.format != OutputFormat::kDigits) {
    write((has_header_ ? "" : header()) + row(finding) + '\n');
    has_header_ = true;
  } else if (!finding.is_key()) {
    after_digits_ += row(finding) + '\n';
    // A live input has no end to wait for.
    if (input_->kind == Input::Kind::kLive) end();
  }
}

void Printer::end() {
  const std::string rest = (is_mid_line_ ? "\n" : "") + after_digits_;
  is_mid_line_ = false;
  after_digits_.clear();
  write(rest);
}

}  // namespace scan
