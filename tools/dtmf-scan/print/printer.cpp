#include "print/printer.h"

#include <utility>

#include "glib_ptr.h"

namespace scan {
namespace {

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

// Formats a key's high level or frequency. A tone has neither, and gets `none`.
std::string high(const Finding& f, const char* format, double value, const char* none) {
  return f.is_tone ? none : formatted(format, value);
}

std::string json_row(const Finding& f, const std::string& name) {
  std::string row =
      formatted(R"({"file":%s,"type":"%s","time":%.3f,"key":%s,"duration":%.3f,"channel":%d,)"
                R"("low_level":%.1f,"high_level":%s,"low_frequency":%.1f,"high_frequency":%s)",
                json_string(name).c_str(),
                f.is_tone    ? "tone"
                : f.is_key() ? "key"
                             : "near-miss",
                f.time_s, json_string(f.digit).c_str(), f.duration_s, f.channel, f.low_dbm0,
                high(f, "%.1f", f.high_dbm0, "null").c_str(), f.low_hz,
                high(f, "%.1f", f.high_hz, "null").c_str());
  if (f.is_near_miss())
    row += R"(,"reason":)" + json_string(f.refusal) + R"(,"flags":)" +
           json_string(flags_for(f.needed));
  if (!f.pattern.empty()) row += R"(,"pattern":)" + json_string(f.pattern);
  return row;
}

std::string csv_row(const Finding& f, const std::string& name, bool explains) {
  const bool needs_quotes = f.digit.find_first_of(",\"") != std::string::npos;
  std::string row = csv_name(name) +
                    formatted(",%.3f,%s,%.3f,%d,%.1f,%s,%.1f,%s", f.time_s,
                              (needs_quotes ? csv_string(f.digit) : f.digit).c_str(), f.duration_s,
                              f.channel, f.low_dbm0, high(f, "%.1f", f.high_dbm0, "").c_str(),
                              f.low_hz, high(f, "%.1f", f.high_hz, "").c_str());
  const std::string explanation = explanation_of(f);
  if (explains) row += ',' + f.refusal + ',' + (explanation.empty() ? "" : csv_string(explanation));
  return row;
}

}  // namespace

std::string Printer::name() const {
  return printable(input_.name) + (options_.hears_all_tracks ? formatted("[%d]", track_) : "");
}

std::string Printer::name_prefix() const { return options_.names_inputs ? name() + ':' : ""; }

std::string header_for(const Options& options) {
  if (options.format == OutputFormat::kTable) {
    return std::string("    time s  key  duration ms  low dBm0  high dBm0  channel") +
           (options.names_inputs ? "  file\n" : "\n");
  }
  if (options.format == OutputFormat::kCsv) {
    return std::string(
               "file,time,key,duration,channel,low_level,high_level,low_frequency,high_frequency") +
           (options.explain ? ",reason,explanation" : "") +
           (options.hears_all_tracks ? ",track\n" : "\n");
  }
  return "";
}

std::string Printer::row(const Finding& f) const {
  const char* digit = f.digit.c_str();
  const char* mark = f.is_near_miss() ? "?" : "";
  const std::string explanation = explanation_of(f);
  const auto explained_after = [&](const char* gap) {
    return explanation.empty() ? "" : gap + explanation;
  };
  switch (options_.format) {
    case OutputFormat::kJsonLines:
      return json_row(f, input_.name) +
             (options_.hears_all_tracks ? formatted(R"(,"track":%d})", track_) : "}");
    case OutputFormat::kCsv:
      return csv_row(f, input_.name, options_.explain) +
             (options_.hears_all_tracks ? formatted(",%d", track_) : "");
    case OutputFormat::kLabels:
      return formatted("%.6f\t%.6f\t", f.time_s, f.time_s + f.duration_s) + name_prefix() +
             f.digit + mark + explained_after(" ");
    case OutputFormat::kTable:
      return formatted("%10.3f  %s%-2s  %11.0f  %8.1f  %9s  %7d", f.time_s, digit, mark,
                       f.duration_s * 1000, f.low_dbm0, high(f, "%.1f", f.high_dbm0, "-").c_str(),
                       f.channel) +
             (options_.names_inputs ? "  " + name() : "") + explained_after("  ");
    case OutputFormat::kDigits:
      break;
  }
  return name_prefix() +
         formatted("%s %s at %.3f s on channel %d", f.is_tone ? "tone" : "near miss", digit,
                   f.time_s, f.channel) +
         (f.is_tone ? formatted(", for %.3f s", f.duration_s) : "") + explained_after(", ");
}

void Printer::print_press(const std::string& digit) {
  if (options_.is_quiet || options_.format != OutputFormat::kDigits) return;
  console_.print(index_, (is_mid_line_ ? "" : name_prefix()) + digit);
  is_mid_line_ = true;
}

void Printer::print(const Finding& finding) {
  if (options_.is_quiet || (finding.is_near_miss() && !options_.explain)) return;
  if (options_.format != OutputFormat::kDigits) {
    console_.print(index_, row(finding) + '\n');
  } else if (!finding.is_key()) {
    after_digits_ += row(finding) + '\n';
    // A live input may never end, so its lines cannot wait for that.
    if (input_.kind == Input::Kind::kLive) end();
  }
}

void Printer::complain(const std::string& cause) {
  if (cause.empty()) return;
  complaints_.push_back(input_.name + ": " + cause);
  if (input_.kind == Input::Kind::kLive || (!is_mid_line_ && after_digits_.empty())) end();
}

void Printer::end() {
  if (std::exchange(is_mid_line_, false)) console_.print(index_, "\n");
  console_.print(index_, std::exchange(after_digits_, {}));
  for (std::string& cause : std::exchange(complaints_, {}))
    console_.complain(index_, std::move(cause));
}

}  // namespace scan
