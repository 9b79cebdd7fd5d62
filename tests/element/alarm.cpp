// The alarms that the elements' timers share on one clock.
#include "../../gst/goertzel/alarm.h"

#include <gst/check/gsttestclock.h>

#include <atomic>
#include <memory>
#include <thread>
#include <utility>

#include "element_test.h"

namespace {

using goertzel::Alarm;

void count_ring(void* count) { ++*static_cast<int*>(count); }

void crank(GstClock* clock) { EXPECT(gst_test_clock_crank(GST_TEST_CLOCK(clock))); }

guint waits_on(GstClock* clock) { return gst_test_clock_peek_id_count(GST_TEST_CLOCK(clock)); }

}  // namespace

TEST(setting_an_alarm_to_no_time_clears_it) {
  g_autoptr(GstClock) clock = gst_test_clock_new();
  int rings = 0;
  Alarm alarm(count_ring, &rings);
  alarm.use_clock(clock);
  alarm.set(GST_SECOND);
  alarm.set(GST_CLOCK_TIME_NONE);
  EXPECT_EQUAL(waits_on(clock), 0);
  alarm.set(GST_SECOND);
  crank(clock);
  EXPECT_EQUAL(rings, 1);
}

TEST(an_alarm_asks_the_clock_again_after_a_wait_was_refused) {
  g_autoptr(GstClock) clock = gst_test_clock_new();
  int rings = 0;
  Alarm alarm(count_ring, &rings);
  alarm.use_clock(clock);
  auto& wait_async = GST_CLOCK_GET_CLASS(clock)->wait_async;
  const auto usual =
      std::exchange(wait_async, [](GstClock*, GstClockEntry*) { return GST_CLOCK_ERROR; });
  alarm.set(GST_SECOND);
  wait_async = usual;
  alarm.set(2 * GST_SECOND);
  EXPECT_EQUAL(waits_on(clock), 1);
  crank(clock);
  EXPECT_EQUAL(rings, 1);
}

TEST(an_alarm_that_another_ring_destroys_does_not_ring) {
  struct Pair {
    std::unique_ptr<Alarm> alarm;
    Pair* other = nullptr;
    int rings = 0;
  };
  g_autoptr(GstClock) clock = gst_test_clock_new();
  Pair first;
  Pair second{.other = &first};
  first.other = &second;
  for (Pair* pair : {&first, &second}) {
    const Alarm::OnRing destroy_other = [](void* owner) {
      ++static_cast<Pair*>(owner)->rings;
      static_cast<Pair*>(owner)->other->alarm.reset();
    };
    pair->alarm = std::make_unique<Alarm>(destroy_other, pair);
    pair->alarm->use_clock(clock);
    pair->alarm->set(GST_SECOND);
  }
  crank(clock);
  EXPECT_EQUAL(first.rings + second.rings, 1);
}

TEST(destroying_an_alarm_waits_for_its_ring) {
  enum class Ring { kNotYet, kRunning, kReturning };
  g_autoptr(GstClock) clock = gst_test_clock_new();
  std::atomic<Ring> ring = Ring::kNotYet;
  const Alarm::OnRing dawdle = [](void* owner) {
    *static_cast<std::atomic<Ring>*>(owner) = Ring::kRunning;
    g_usleep(20'000);  // which gives a destructor that does not wait the time to return
    *static_cast<std::atomic<Ring>*>(owner) = Ring::kReturning;
  };
  auto alarm = std::make_unique<Alarm>(dawdle, &ring);
  alarm->use_clock(clock);
  alarm->set(GST_SECOND);
  std::thread ticking([clock] { crank(clock); });
  while (ring == Ring::kNotYet) std::this_thread::yield();
  alarm.reset();
  EXPECT(ring == Ring::kReturning);
  ticking.join();
}
