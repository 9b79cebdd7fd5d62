// A one-shot alarm on a GstClock, for a deadline that is put off again and again and seldom
// reached, such as "the next packet is late".
//
// A clock wait for each alarm would be expensive. Every wait that is put off still wakes the
// clock's thread, and the clock keeps its waits in a sorted list. With a thousand calls, that costs
// more than analysing their audio. So all the alarms on one clock share a single wait, set for the
// earliest deadline, and putting a deadline off is only an atomic write.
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

  // The alarm must be part of `element`, which is kept alive while `on_ring` runs.
  Alarm(GstElement* element, OnRing on_ring, void* owner);
  Alarm(const Alarm&) = delete;
  Alarm& operator=(const Alarm&) = delete;
  ~Alarm();

  // Clears the alarm, and moves it to `clock`, which may be null. The owner keeps the clock alive.
  void use_clock(GstClock* clock);

  // Rings once, at this time of the clock. There must be a clock.
  void set(GstClockTime deadline);
  void clear();

 private:
  class SharedWait;

  GWeakRef element_;
  OnRing on_ring_;
  void* owner_;
  SharedWait* shared_wait_ = nullptr;
  std::atomic<GstClockTime> deadline_ = GST_CLOCK_TIME_NONE;
};

}  // namespace goertzel
