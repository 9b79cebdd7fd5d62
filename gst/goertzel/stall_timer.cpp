#include "stall_timer.h"

#include <algorithm>
#include <utility>

namespace goertzel {
namespace {

// However short the timeout, the clock's thread gets this long for other elements.
constexpr GstClockTime kShortestWait = GST_MSECOND;

// A clock may keep a wait long after it is cancelled, and must not keep the element with it.
struct WeakTimer {
  GWeakRef element;
  StallTimer* timer;  // atomic, as ThreadSanitizer cannot see the clock's lock that hands it over
};

void free_weak_timer(gpointer weak) noexcept {
  g_weak_ref_clear(&static_cast<WeakTimer*>(weak)->element);
  g_free(weak);
}

}  // namespace

void StallTimer::set_playing(bool is_playing) {
  GstClock* clock = is_playing ? gst_element_get_clock(element_) : nullptr;
  const std::scoped_lock lock(mutex_);
  unschedule();
  gst_clear_object(&clock_);
  clock_ = clock;
  if (clock_ == nullptr || !is_wanted_) return;
  since_ = gst_clock_get_time(clock_);
  schedule();
}

void StallTimer::restart(GstClockTime wait) {
  const std::scoped_lock lock(mutex_);
  is_wanted_ = true;
  wait_ = std::max(wait, kShortestWait);
  if (clock_ == nullptr) return;
  since_ = gst_clock_get_time(clock_);
  if (id_ != nullptr && gst_clock_id_get_time(id_) > since_ + wait_) unschedule();
  if (id_ == nullptr) schedule();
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
  unschedule();
}

void StallTimer::schedule() {
  auto* weak = g_new0(WeakTimer, 1);
  g_weak_ref_init(&weak->element, element_);
  g_atomic_pointer_set(&weak->timer, this);
  id_ = gst_clock_new_single_shot_id(clock_, since_ + wait_);
  gst_clock_id_wait_async(id_, on_time, weak, free_weak_timer);
}

void StallTimer::unschedule() {
  if (id_ == nullptr) return;
  gst_clock_id_unschedule(id_);
  gst_clock_id_unref(std::exchange(id_, nullptr));
}

gboolean StallTimer::on_time(GstClock* /*clock*/, GstClockTime /*time*/, GstClockID id,
                             gpointer weak_timer) noexcept {
  auto* weak = static_cast<WeakTimer*>(weak_timer);
  if (gpointer element = g_weak_ref_get(&weak->element)) {
    g_atomic_pointer_get(&weak->timer)->take_time(id);
    gst_object_unref(element);
  }
  return TRUE;
}

// Waiting for the stream lock would hold up the clock's thread for as long as a sink blocks.
void StallTimer::take_time(GstClockID id) {
  GstPad* sink = gst_element_get_static_pad(element_, "sink");
  if (sink == nullptr) return;  // it is being disposed of
  const bool is_locked = GST_PAD_STREAM_TRYLOCK(sink);
  GST_OBJECT_LOCK(sink);
  // An element that is pulled from streams under its other pad's lock, and has no sender to wait
  // for.
  const bool is_pushed_to = GST_PAD_MODE(sink) == GST_PAD_MODE_PUSH && !GST_PAD_IS_FLUSHING(sink);
  GST_OBJECT_UNLOCK(sink);
  if (is_due(id, !is_locked || !is_pushed_to)) on_stall_(element_);
  if (is_locked) GST_PAD_STREAM_UNLOCK(sink);
  gst_object_unref(sink);
}

bool StallTimer::is_due(GstClockID id, bool is_streaming) {
  const std::scoped_lock lock(mutex_);
  if (id != id_) return false;
  const GstClockTime now = std::max(gst_clock_get_time(clock_), gst_clock_id_get_time(id));
  gst_clock_id_unref(std::exchange(id_, nullptr));
  if (is_streaming) since_ = now;
  if (now >= since_ + wait_) return true;
  schedule();
  return false;
}

}  // namespace goertzel
