// A percentage on standard error, if that is a terminal and the scan has taken a while.
#pragma once

#include <gst/gst.h>
#include <unistd.h>

#include <cstdio>

namespace scan {

class Progress {
 public:
  Progress() = default;
  Progress(const Progress&) = delete;
  Progress& operator=(const Progress&) = delete;
  ~Progress() { clear(); }

  // It goes after whatever is on the line, and puts the cursor back.
  void update(GstElement* pipeline) {
    constexpr gint64 kIntervalUs = 200000;
    gint64 position = 0;
    gint64 duration = 0;
    if (!is_terminal_ || g_get_monotonic_time() < last_update_us_ + kIntervalUs) return;
    last_update_us_ = g_get_monotonic_time();
    if (!gst_element_query_position(pipeline, GST_FORMAT_TIME, &position) ||
        !gst_element_query_duration(pipeline, GST_FORMAT_TIME, &duration) || duration <= 0) {
      return;
    }
    g_printerr(" [%3d%%]\b\b\b\b\b\b\b",
               static_cast<int>(CLAMP(position / (duration / 100 + 1), 0, 100)));
    is_shown_ = true;
  }

  void clear() {
    if (is_shown_) g_printerr("\033[K");
    is_shown_ = false;
  }

 private:
  bool is_terminal_ = isatty(STDERR_FILENO) != 0;
  bool is_shown_ = false;
  gint64 last_update_us_ = g_get_monotonic_time();
};

}  // namespace scan
