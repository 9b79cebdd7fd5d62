// A one-shot alarm on a GstClock, for a deadline that is put off again and again and seldom
// reached, such as "the next packet is late".
//
// A clock wait for each alarm would be expensive. Every wait that is put off still wakes the
// clock's thread, and the clock keeps its waits in a sorted list. With a thousand telephone calls
// in one process, that costs more than analysing their audio. So all the alarms on one clock share
// a single wait, and putting a deadline off is only an atomic write. In return, an alarm may ring
// up to 1 ms late.
//
// The owner must not call two methods of one alarm at the same time.
#pragma once

#include <gst/gst.h>

#include <atomic>

namespace goertzel {

class Alarm {
 public:
  // Runs on the clock's thread, with no lock held. It can come just after the deadline was moved or
  // cleared, so the owner must check that it still wants the call.
  using OnRing = void (*)(void* owner);

  Alarm(OnRing on_ring, void* owner) : on_ring_(on_ring), owner_(owner) {}
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;

  // Waits for `on_ring` if that is running, so `on_ring` must not destroy its own alarm.
  ~Alarm();

  // Clears the alarm, and moves it to `clock`, which may be null. The owner keeps the clock alive.
  void use_clock(GstClock* clock);

  // Rings once, at this time of the clock, in place of any earlier setting. There must be a clock.
  // GST_CLOCK_TIME_NONE clears the alarm.
  void set(GstClockTime deadline);
  void clear();

 private:
  class SharedWait;

  OnRing on_ring_;
  void* owner_;
  SharedWait* shared_wait_ = nullptr;
  std::atomic<GstClockTime> deadline_ = GST_CLOCK_TIME_NONE;  // none while it is not set
  int rings_running_ = 0;                                     // guarded by the mutex in alarm.cpp
};

}  // namespace goertzel
