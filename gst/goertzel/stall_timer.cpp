#include "stall_timer.h"

#include <algorithm>
#include <memory>
#include <utility>

namespace goertzel {
namespace {

// However short the timeout is, the clock's thread gets this long to serve other elements.
constexpr GstClockTime kShortestWait = GST_MSECOND;

}  // namespace

StallTimer::StallTimer(GstElement* element, OnStall on_stall)
    : element_(element),
      on_stall_(on_stall),
      alarm_([](void* timer) { static_cast<StallTimer*>(timer)->on_alarm(); }, this) {}

void StallTimer::set_playing(bool is_playing) {
  // This reference is dropped after the mutex. Destroying a clock waits for the clock's thread,
  // which may itself be waiting for the mutex.
  std::unique_ptr<GstClock, decltype(&gst_object_unref)> old_clock(nullptr, gst_object_unref);
  GstClock* clock = is_playing ? gst_element_get_clock(element_) : nullptr;
  const std::scoped_lock lock(mutex_);
  alarm_.use_clock(clock);
  old_clock.reset(std::exchange(clock_, clock));
  if (is_wanted_) count_from_now();
}

void StallTimer::restart(GstClockTime wait) {
  const std::scoped_lock lock(mutex_);
  is_wanted_ = true;
  wait_ = std::max(wait, kShortestWait);
  count_from_now();
}

void StallTimer::count_from_now() {
  if (clock_ == nullptr) return;
  since_ = gst_clock_get_time(clock_);
  alarm_.set(since_ + wait_);
}

GstClockTime StallTimer::take_elapsed() {
  const std::scoped_lock lock(mutex_);
  if (clock_ == nullptr) return 0;
  const GstClockTime now = std::max(gst_clock_get_time(clock_), since_);
  return now - std::exchange(since_, now);
}

void StallTimer::cancel() {
  if (!is_wanted_) return;
  const std::scoped_lock lock(mutex_);
  is_wanted_ = false;
  alarm_.clear();
}

// The stream lock is only tried. Waiting for it would hold up the clock's thread for as long as a
// sink blocks the streaming thread.
void StallTimer::on_alarm() {
  GstPad* sink = gst_element_get_static_pad(element_, "sink");
  if (sink == nullptr) return;  // the element is being disposed of
  const bool is_locked = GST_PAD_STREAM_TRYLOCK(sink);
  GST_OBJECT_LOCK(sink);
  // In pull mode an element streams under its other pad's lock, and has no sender to wait for.
  const bool is_pushed_to = GST_PAD_MODE(sink) == GST_PAD_MODE_PUSH && !GST_PAD_IS_FLUSHING(sink);
  GST_OBJECT_UNLOCK(sink);
  if (has_run_out(is_locked && is_pushed_to)) on_stall_(element_);
  if (is_locked) GST_PAD_STREAM_UNLOCK(sink);
  gst_object_unref(sink);
}

// Returns whether the whole wait has passed, and sets the alarm again if it has not. The wait
// starts afresh if the pad is not idle, because a sender that is being held up is not a silent one.
bool StallTimer::has_run_out(bool is_idle) {
  const std::scoped_lock lock(mutex_);
  if (!is_wanted_ || clock_ == nullptr) return false;
  const GstClockTime now = gst_clock_get_time(clock_);
  if (!is_idle) since_ = now;
  if (now >= since_ + wait_) return true;
  alarm_.set(since_ + wait_);
  return false;
}

}  // namespace goertzel
