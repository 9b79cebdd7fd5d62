#include "print/plot.h"

#include <algorithm>
#include <cerrno>
#include <cmath>
#include <fstream>
#include <span>

#include "glib_ptr.h"
#include "print/console.h"

namespace scan {
namespace {

// The layout, in pixels.
constexpr double kLeft = 60;
constexpr double kWidth = 900;
constexpr double kLegendWidth = 100;
constexpr double kTop = 68;
constexpr double kPanelHeight = 170;
constexpr double kPanelGap = 20;
constexpr double kBottom = kTop + 2 * kPanelHeight + kPanelGap;
constexpr double kCharacterWidth = 8.5;

// A label spells out up to this many keys, which is enough for a card number. More are counted.
constexpr size_t kMostListed = 20;

// The level axis.
constexpr int kLoudestDbm0 = 5;
constexpr int kQuietestDbm0 = -65;
constexpr int kGridStepDb = 15;

// From the Okabe-Ito palette, whose colours people with colour blindness can tell apart.
constexpr std::array<const char*, dtmf::kGroupSize> kLineColours = {"#0072b2", "#cc79a7", "#56b4e9",
                                                                    "#333333"};
constexpr const char* kKeyColour = "#009e73";
constexpr const char* kNearMissColour = "#d55e00";
constexpr const char* kToneColour = "#0072b2";

struct TimeAxis {
  double start_s;
  double length_s;

  [[nodiscard]] double x_of(double time_s) const {
    return kLeft + kWidth * std::clamp((time_s - start_s) / length_s, 0.0, 1.0);
  }
};

double y_of(double dbm0, double panel_top) {
  return panel_top +
         kPanelHeight *
             std::clamp((kLoudestDbm0 - dbm0) / (kLoudestDbm0 - kQuietestDbm0), 0.0, 1.0);
}

std::string text_at(double x, double y, const std::string& text, const char* anchor,
                    const char* colour = "#222") {
  return take_string(
      g_markup_printf_escaped(R"(<text x="%.1f" y="%.1f" text-anchor="%s" fill="%s">%s</text>)"
                              "\n",
                              x, y, anchor, colour, text.c_str()));
}

std::string grid_line(double x1, double y1, double x2, double y2) {
  return formatted(R"(<path d="M%.1f %.1fL%.1f %.1f" stroke="#ddd"/>)"
                   "\n",
                   x1, y1, x2, y2);
}

// At most ten grid lines, at steps of 1, 2 or 5 times a power of ten.
std::string time_grid(TimeAxis axis) {
  const double rough_s = axis.length_s / 10;
  const double decade_s = std::pow(10, std::floor(std::log10(rough_s)));
  const double ratio = rough_s / decade_s;
  const double step_s = decade_s * (ratio > 5 ? 10 : ratio > 2 ? 5 : 2);
  std::string svg = text_at(kLeft + kWidth / 2, kBottom + 36, "seconds", "middle");
  for (auto tick = static_cast<long>(std::ceil(axis.start_s / step_s));; ++tick) {
    const double time_s = static_cast<double>(tick) * step_s;
    if (time_s > axis.start_s + axis.length_s) return svg;
    const double x = axis.x_of(time_s);
    svg += grid_line(x, kTop, x, kBottom) +
           text_at(x, kBottom + 18, formatted("%.9g", time_s), "middle");
  }
}

std::string panel(const Levels& levels, TimeAxis axis, int first_filter, double top) {
  std::string svg;
  for (int dbm0 = 0; dbm0 > kQuietestDbm0; dbm0 -= kGridStepDb) {
    const double y = y_of(dbm0, top);
    svg += grid_line(kLeft, y, kLeft + kWidth, y) +
           text_at(kLeft - 6, y + 4, dbm0 == 0 ? "0 dBm0" : std::to_string(dbm0), "end");
  }
  for (int i = 0; i < dtmf::kGroupSize; ++i) {
    svg += formatted(R"(<polyline fill="none" stroke="%s" stroke-linejoin="round" points=")",
                     kLineColours[i]);
    for (size_t column = 0; column < levels.columns.size(); ++column) {
      svg += formatted("%.1f,%.0f ",
                       axis.x_of(levels.start_s + static_cast<double>(column) * levels.column_s),
                       y_of(dtmf::power_to_dbm0(levels.columns[column][first_filter + i]), top));
    }
    svg += "\"/>\n" + text_at(kLeft + kWidth + 12, top + 20 + 18 * i,
                              formatted("%.0f Hz", dtmf::kNominalHz[first_filter + i]), "start",
                              kLineColours[i]);
  }
  return svg + formatted(R"(<rect x="%g" y="%g" width="%g" height="%g" fill="none" stroke="#888"/>)"
                         "\n",
                         kLeft, top, kWidth, kPanelHeight);
}

// Findings that are too close together to label one by one.
struct Cluster {
  std::span<const Finding> findings;
  double left;
  double right;

  [[nodiscard]] bool is_listed() const { return findings.size() <= kMostListed; }
  [[nodiscard]] double middle() const { return (left + right) / 2; }
  [[nodiscard]] bool has_key() const { return std::ranges::any_of(findings, &Finding::is_key); }

  [[nodiscard]] std::string label() const {
    if (!is_listed()) {
      const auto keys = std::ranges::count_if(findings, &Finding::is_key);
      const auto misses = std::ssize(findings) - keys;
      return formatted("%td keys", keys) + (misses > 0 ? formatted(", %td?", misses) : "");
    }
    std::string text;
    for (const Finding& finding : findings) text += finding.digit + (finding.is_key() ? "" : "?");
    return text;
  }
};

double half_width_of(const std::string& text) {
  return static_cast<double>(text.size()) * kCharacterWidth / 2 + 2;
}

// Each finding starts a cluster, which absorbs the clusters before it while their labels overlap.
std::vector<Cluster> clusters_of(const std::vector<Finding>& findings, TimeAxis axis) {
  std::vector<Cluster> clusters;
  for (const Finding& finding : findings) {
    Cluster next{
        {&finding, 1}, axis.x_of(finding.time_s), axis.x_of(finding.time_s + finding.duration_s)};
    while (!clusters.empty() && clusters.back().middle() + half_width_of(clusters.back().label()) >
                                    next.middle() - half_width_of(next.label())) {
      const Cluster& last = clusters.back();
      next = {{last.findings.data(), last.findings.size() + next.findings.size()},
              last.left,
              std::max(last.right, next.right)};
      clusters.pop_back();
    }
    clusters.push_back(next);
  }
  return clusters;
}

std::string labels(const std::vector<Finding>& findings, TimeAxis axis) {
  std::string svg;
  double reasons_end = 0;
  bool is_any_counted = false;
  for (const Cluster& cluster : clusters_of(findings, axis)) {
    const char* colour = cluster.has_key() ? kKeyColour : kNearMissColour;
    svg += text_at(cluster.middle(), kTop - 6, cluster.label(), "middle", colour);
    is_any_counted |= !cluster.is_listed();
    const std::string& reason = cluster.findings.front().refusal;
    if (cluster.findings.size() == 1 && !reason.empty() &&
        cluster.middle() - half_width_of(reason) > reasons_end) {
      svg += text_at(cluster.middle(), kTop - 22, reason, "middle", colour);
      reasons_end = cluster.middle() + half_width_of(reason);
    }
  }
  if (is_any_counted)
    svg +=
        text_at(kLeft + kWidth, kBottom + 36, "--from and --to show a part in full", "end", "#666");
  return svg;
}

// Shades the keys, or the near misses. Findings that share a pixel are shaded once, because their
// shading would add up and hide the lines.
std::string shading(const std::vector<Finding>& findings, TimeAxis axis, bool of_keys) {
  std::string svg;
  double drawn_to = 0;
  for (const Finding& finding : findings) {
    const double left = std::max(axis.x_of(finding.time_s), drawn_to);
    const double right =
        std::max(axis.x_of(finding.time_s + finding.duration_s), axis.x_of(finding.time_s) + 1);
    if (finding.is_key() != of_keys || right - left < 0.5) continue;
    svg +=
        formatted(R"(<rect x="%.1f" y="%g" width="%.1f" height="%g" fill="%s" opacity="0.16"/>)"
                  "\n",
                  left, kTop, right - left, kBottom - kTop, of_keys ? kKeyColour : kNearMissColour);
    drawn_to = right;
  }
  return svg;
}

// Draws a bar between the panels for each tone, with its name if there is room.
std::string tone_bars(const std::vector<Finding>& findings, TimeAxis axis) {
  std::string svg;
  double names_end = 0;
  for (const Finding& tone : findings) {
    if (!tone.is_tone) continue;
    const double left = axis.x_of(tone.time_s);
    svg += formatted(R"(<rect x="%.1f" y="%g" width="%.1f" height="%g" fill="%s" opacity="0.2"/>)"
                     "\n",
                     left, kTop + kPanelHeight,
                     std::max(axis.x_of(tone.time_s + tone.duration_s) - left, 1.0), kPanelGap,
                     kToneColour);
    if (left < names_end) continue;
    svg += text_at(left + 2, kTop + kPanelHeight + 14, tone.digit, "start", kToneColour);
    names_end = left + 2 * half_width_of(tone.digit);
  }
  return svg;
}

}  // namespace

void write_plot(const std::string& path, const std::string& title, const Levels& levels,
                std::vector<Finding> findings) {
  const TimeAxis axis{levels.start_s,
                      std::max(static_cast<double>(levels.columns.size()) * levels.column_s, 0.1)};
  std::string svg = formatted(
      R"(<svg xmlns="http://www.w3.org/2000/svg" width="%g" height="%g" font-family="sans-serif" font-size="13">)"
      "\n"
      R"(<rect width="100%%" height="100%%" fill="white"/>)"
      "\n",
      kLeft + kWidth + kLegendWidth, kBottom + 46);
  svg += text_at(kLeft, 22, printable(title), "start") +
         text_at(kLeft + kWidth - 80, 22, "key", "end", kKeyColour) +
         text_at(kLeft + kWidth, 22, "near miss?", "end", kNearMissColour) + time_grid(axis);
  std::ranges::stable_sort(findings, {}, &Finding::time_s);
  svg += tone_bars(findings, axis);
  std::erase_if(findings, [](const Finding& finding) { return finding.is_tone; });
  svg += shading(findings, axis, true) + shading(findings, axis, false) + labels(findings, axis);
  svg += panel(levels, axis, dtmf::kGroupSize, kTop) +
         panel(levels, axis, 0, kTop + kPanelHeight + kPanelGap);

  std::ofstream file(path);
  file << svg << "</svg>\n";
  file.close();
  if (!file) throw Failure(formatted("cannot write %s: %s", path.c_str(), g_strerror(errno)));
}

}  // namespace scan
