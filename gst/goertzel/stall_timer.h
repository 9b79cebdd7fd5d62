// Calls back when nothing has arrived at an element's sink pad for a while, by the pipeline's
// clock. The element calls restart() whenever something arrives. Time counts only while the element
// is playing, and not while its streaming thread is busy or blocked downstream.
//
// The timer has no thread of its own. It uses the clock's thread, which serves every element.
#pragma once

#include <gst/gst.h>

#include <mutex>

#include "alarm.h"

namespace goertzel {

class StallTimer {
 public:
  // Runs on the clock's thread, with the sink pad's stream lock held. It must not block.
  using OnStall = void (*)(GstElement* element);

  // The timer must be a member of `element`'s instance, and `element` must have a pad named "sink".
  StallTimer(GstElement* element, OnStall on_stall);
  StallTimer(const StallTimer&) = delete;
  StallTimer& operator=(const StallTimer&) = delete;
  ~StallTimer() { set_playing(false); }

  // This needs no stream lock, so it may be called while the streaming thread is blocked.
  void change_state(GstStateChange transition) {
    if (transition == GST_STATE_CHANGE_PAUSED_TO_PLAYING) set_playing(true);
    if (transition == GST_STATE_CHANGE_PLAYING_TO_PAUSED) set_playing(false);
  }

  // The other methods need the stream lock.

  // Calls back once, `wait` from now. This is cheap enough to call for every buffer.
  void restart(GstClockTime wait);

  // Returns the time since the last call of this method or of restart().
  GstClockTime take_elapsed();

  void cancel();

  // Whether restart() has been called since the last cancel().
  [[nodiscard]] bool is_wanted() const { return is_wanted_; }

 private:
  void set_playing(bool is_playing);
  void count_from_now();
  void on_alarm();
  bool has_run_out(bool is_idle);

  GstElement* element_;
  OnStall on_stall_;
  bool is_wanted_ = false;  // written under both locks, so either is enough to read it

  std::mutex mutex_;           // guards the rest
  GstClock* clock_ = nullptr;  // null unless the element is playing
  GstClockTime since_ = 0;     // the clock's time at which the wait began
  GstClockTime wait_ = 0;
  // This is last so that it is destroyed first. That waits for on_alarm(), which uses the rest.
  Alarm alarm_;
};

}  // namespace goertzel
