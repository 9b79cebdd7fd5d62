#include "alarm.h"

#include <algorithm>
#include <list>
#include <mutex>
#include <utility>
#include <vector>

namespace goertzel {
namespace {

// Each wake-up looks at all the alarms of a clock, so deadlines closer than this share one.
constexpr GstClockTime kShortestSleep = GST_MSECOND;

// Guards every SharedWait, and the list of them.
std::mutex shared_waits_mutex;

}  // namespace

// The alarms of one clock, and the one clock wait that serves them. The wait is never later than
// the earliest deadline, but it may be earlier. Except for on_clock(), every method needs
// shared_waits_mutex.
class Alarm::SharedWait {
 public:
  explicit SharedWait(GstClock* clock) : clock_(clock) {}

  static SharedWait* join(GstClock* clock, Alarm* alarm) {
    auto shared = std::ranges::find(all(), clock, &SharedWait::clock_);
    if (shared == all().end()) shared = all().emplace(shared, clock);
    shared->alarms_.push_back(alarm);
    return &*shared;
  }

  // The last alarm to leave destroys this object.
  void leave(Alarm* alarm) {
    std::erase(alarms_, alarm);
    if (!alarms_.empty()) return;
    cancel_wait();
    all().remove_if([this](const SharedWait& shared) { return &shared == this; });
  }

  void note_set() { ++set_count_; }

  void note_cleared() {
    if (--set_count_ == 0) cancel_wait();
  }

  void wake_by(GstClockTime time) {
    if (wait_ != nullptr && gst_clock_id_get_time(wait_) <= time) return;
    cancel_wait();
    wait_ = gst_clock_new_single_shot_id(clock_, time);
    gst_clock_id_wait_async(wait_, on_clock, nullptr, nullptr);
  }

 private:
  struct DueAlarm {
    Alarm* alarm;
    GstElement* element;  // a reference, which keeps the alarm alive
  };

  // The list is never destroyed, because a clock's thread can still run while the process exits.
  static std::list<SharedWait>& all() {
    static auto* const shared_waits = new std::list<SharedWait>();
    return *shared_waits;
  }

  // A clock can call back for a wait that has been cancelled, and whose SharedWait is gone. So the
  // wait carries no pointer, and is looked up instead.
  static gboolean on_clock(GstClock* clock, GstClockTime time, GstClockID wait,
                           gpointer /*data*/) noexcept {
    const GstClockTime now = std::max(gst_clock_get_time(clock), time);
    std::vector<DueAlarm> due;
    {
      const std::scoped_lock lock(shared_waits_mutex);
      const auto shared = std::ranges::find(all(), wait, &SharedWait::wait_);
      if (shared != all().end()) due = shared->take_due_alarms(now);
    }
    for (const auto& [alarm, element] : due) {
      alarm->on_ring_(alarm->owner_);
      gst_object_unref(element);
    }
    return TRUE;
  }

  // Clears the alarms that are due, and waits again for the earliest of the others.
  std::vector<DueAlarm> take_due_alarms(GstClockTime now) {
    gst_clock_id_unref(std::exchange(wait_, nullptr));
    std::vector<DueAlarm> due;
    GstClockTime earliest = GST_CLOCK_TIME_NONE;
    for (Alarm* alarm : alarms_) {
      GstClockTime deadline = alarm->deadline_;
      // The exchange fails if the owner has just put the deadline off, and then reads the new one.
      if (deadline > now ||
          !alarm->deadline_.compare_exchange_strong(deadline, GST_CLOCK_TIME_NONE)) {
        earliest = std::min(earliest, deadline);
        continue;
      }
      --set_count_;
      if (auto* element = static_cast<GstElement*>(g_weak_ref_get(&alarm->element_)))
        due.push_back({alarm, element});
    }
    if (GST_CLOCK_TIME_IS_VALID(earliest)) wake_by(std::max(earliest, now + kShortestSleep));
    return due;
  }

  void cancel_wait() {
    if (wait_ == nullptr) return;
    gst_clock_id_unschedule(wait_);
    gst_clock_id_unref(std::exchange(wait_, nullptr));
  }

  GstClock* clock_;
  GstClockID wait_ = nullptr;
  std::vector<Alarm*> alarms_;
  size_t set_count_ = 0;  // how many of them have a deadline
};

Alarm::Alarm(GstElement* element, OnRing on_ring, void* owner) : on_ring_(on_ring), owner_(owner) {
  g_weak_ref_init(&element_, element);
}

Alarm::~Alarm() {
  use_clock(nullptr);
  g_weak_ref_clear(&element_);
}

void Alarm::use_clock(GstClock* clock) {
  clear();
  const std::scoped_lock lock(shared_waits_mutex);
  if (shared_wait_ != nullptr) shared_wait_->leave(this);
  shared_wait_ = clock != nullptr ? SharedWait::join(clock, this) : nullptr;
}

void Alarm::set(GstClockTime deadline) {
  // The usual case is that the alarm is set, and is being put off. The shared wait is then early
  // enough already. An alarm that is not set has the largest possible deadline.
  GstClockTime previous = deadline_;
  if (previous <= deadline && deadline_.compare_exchange_strong(previous, deadline)) return;

  const std::scoped_lock lock(shared_waits_mutex);
  if (!GST_CLOCK_TIME_IS_VALID(deadline_.exchange(deadline))) shared_wait_->note_set();
  shared_wait_->wake_by(deadline);
}

void Alarm::clear() {
  if (!GST_CLOCK_TIME_IS_VALID(deadline_.load())) return;
  const std::scoped_lock lock(shared_waits_mutex);
  if (GST_CLOCK_TIME_IS_VALID(deadline_.exchange(GST_CLOCK_TIME_NONE)))
    shared_wait_->note_cleared();
}

}  // namespace goertzel
