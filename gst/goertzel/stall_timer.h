// Calls back when nothing has arrived for a while, by the pipeline's clock. It has no thread of its
// own: the clock's one serves every element.
#pragma once

#include <gst/gst.h>

#include <mutex>

namespace goertzel {

class StallTimer {
 public:
  // Runs on the clock's thread, with the sink pad's stream lock held.
  using OnStall = void (*)(GstElement* element);

  StallTimer(GstElement* element, OnStall on_stall) : element_(element), on_stall_(on_stall) {}
  StallTimer(const StallTimer&) = delete;
  StallTimer& operator=(const StallTimer&) = delete;
  ~StallTimer() { set_playing(false); }

  // Time counts only while playing. It may be called while the streaming thread is blocked.
  void change_state(GstStateChange transition) {
    if (transition == GST_STATE_CHANGE_PAUSED_TO_PLAYING) set_playing(true);
    if (transition == GST_STATE_CHANGE_PLAYING_TO_PAUSED) set_playing(false);
  }

  // The rest need the stream lock.

  // Counts from now. The timer is set once for each `wait`, not once for each call.
  void restart(GstClockTime wait);

  // The time since the last restart, which this is too.
  GstClockTime take_elapsed();

  void cancel();

  [[nodiscard]] bool is_wanted() const { return is_wanted_; }

 private:
  static gboolean on_time(GstClock* clock, GstClockTime time, GstClockID id,
                          gpointer weak_timer) noexcept;
  void set_playing(bool is_playing);
  void take_time(GstClockID id);
  bool is_due(GstClockID id, bool is_streaming);
  void schedule();
  void unschedule();

  bool is_wanted_ = false;  // written with both locks, and read with either
  GstElement* element_;
  OnStall on_stall_;
  std::mutex mutex_;
  GstClock* clock_ = nullptr;  // while playing
  GstClockID id_ = nullptr;
  GstClockTime since_ = 0;
  GstClockTime wait_ = 0;
};

}  // namespace goertzel
