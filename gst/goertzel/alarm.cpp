#include "alarm.h"

#include <algorithm>
#include <condition_variable>
#include <list>
#include <mutex>
#include <utility>
#include <vector>

#include "element_class.h"

#define GST_CAT_DEFAULT gst_goertzel_dtmf_debug

namespace goertzel {
namespace {

// Each wake-up looks at all the alarms of a clock, so the clock's thread sleeps for at least this
// long between two wake-ups.
constexpr GstClockTime kShortestSleep = GST_MSECOND;

// Guards every SharedWait, the list of them, and each alarm's count of running rings.
std::mutex shared_waits_mutex;

// Notified whenever a ring has returned. It is never destroyed, because a clock's thread can still
// run while the process exits.
std::condition_variable& ring_returned() {
  static auto* const condition = new std::condition_variable();
  return *condition;
}

}  // namespace

// The alarms of one clock, and the one clock wait that serves them. The wait ends at most
// kShortestSleep after the earliest deadline. It often ends earlier, because deadlines are put off
// without moving it. Except for on_clock(), every method needs shared_waits_mutex.
class Alarm::SharedWait {
 public:
  explicit SharedWait(GstClock* clock) : clock_(clock) {}

  static SharedWait* join(GstClock* clock, Alarm* alarm) {
    auto shared = std::ranges::find(all(), clock, &SharedWait::clock_);
    if (shared == all().end()) shared = all().emplace(shared, clock);
    shared->alarms_.push_back(alarm);
    shared->due_.reserve(shared->alarms_.capacity());
    return &*shared;
  }

  // The last alarm to leave destroys this object.
  void leave(Alarm* alarm) {
    std::erase(alarms_, alarm);
    std::erase(due_, alarm);
    if (!alarms_.empty()) return;
    cancel_wait();
    all().remove_if([this](const SharedWait& shared) { return &shared == this; });
  }

  void note_set() { ++set_count_; }

  void note_cleared() {
    if (--set_count_ == 0) cancel_wait();
  }

  // Makes sure that the wait ends at `time` or earlier.
  void wake_by(GstClockTime time) {
    if (wait_ != nullptr && gst_clock_id_get_time(wait_) <= time) return;
    cancel_wait();
    wait_ = gst_clock_new_single_shot_id(clock_, time);
    if (gst_clock_id_wait_async(wait_, on_clock, nullptr, nullptr) != GST_CLOCK_OK) clear_all();
  }

 private:
  // The list is never destroyed, because a clock's thread can still run while the process exits.
  static std::list<SharedWait>& all() {
    static auto* const shared_waits = new std::list<SharedWait>();
    return *shared_waits;
  }

  // A clock can call back for a wait that has been cancelled, and whose SharedWait is gone. So the
  // wait carries no pointer, and is looked up instead.
  //
  // This callback must not take a reference to the element that owns an alarm. Dropping the last
  // reference would destroy the element and then its clock on the clock's own thread, and the clock
  // would wait for ever for that thread to end. ~Alarm() waits for a running ring instead.
  static gboolean on_clock(GstClock* clock, GstClockTime wait_time, GstClockID wait,
                           gpointer /*data*/) noexcept {
    // A clock that is being adjusted can call back just before it shows `wait_time`. The alarm that
    // the wait was for must ring all the same.
    const GstClockTime now = std::max(gst_clock_get_time(clock), wait_time);
    std::unique_lock lock(shared_waits_mutex);
    const auto shared = std::ranges::find(all(), wait, &SharedWait::wait_);
    if (shared == all().end()) return TRUE;
    shared->collect_due_alarms(now);
    while (Alarm* alarm = take_due_alarm(clock)) {
      ++alarm->rings_running_;
      lock.unlock();
      alarm->on_ring_(alarm->owner_);
      lock.lock();
      --alarm->rings_running_;
      ring_returned().notify_all();
    }
    return TRUE;
  }

  // The SharedWait is looked up each time, because all its alarms may leave during a ring.
  static Alarm* take_due_alarm(GstClock* clock) {
    const auto shared = std::ranges::find(all(), clock, &SharedWait::clock_);
    if (shared == all().end() || shared->due_.empty()) return nullptr;
    Alarm* const alarm = shared->due_.back();
    shared->due_.pop_back();
    return alarm;
  }

  // Clears the alarms that are due and adds them to due_. Waits again for the earliest of the rest.
  void collect_due_alarms(GstClockTime now) {
    gst_clock_id_unref(std::exchange(wait_, nullptr));
    GstClockTime earliest = GST_CLOCK_TIME_NONE;
    for (Alarm* alarm : alarms_) {
      // An owner puts its deadline off without the mutex, perhaps at this very moment. So the alarm
      // is cleared only if its deadline is still the one that was found to be due. If it is not,
      // compare_exchange_strong() stores the new deadline in `deadline`.
      GstClockTime deadline = alarm->deadline_;
      if (deadline <= now &&
          alarm->deadline_.compare_exchange_strong(deadline, GST_CLOCK_TIME_NONE)) {
        --set_count_;
        due_.push_back(alarm);
      } else {
        earliest = std::min(earliest, deadline);
      }
    }
    if (GST_CLOCK_TIME_IS_VALID(earliest)) wake_by(std::max(earliest, now + kShortestSleep));
  }

  // Called when the clock has refused the wait, so that no alarm can ring. set() does not ask the
  // clock when it only puts a deadline off. Clearing the alarms makes the next set() ask again.
  void clear_all() {
    GST_WARNING_OBJECT(clock_, "the clock refused a wait, so a late sender may go unnoticed");
    cancel_wait();
    for (Alarm* alarm : alarms_) alarm->deadline_ = GST_CLOCK_TIME_NONE;
    set_count_ = 0;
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
  // The alarms that are about to ring. It has room for all, so the clock's thread never allocates.
  std::vector<Alarm*> due_;
};

Alarm::~Alarm() {
  use_clock(nullptr);
  std::unique_lock lock(shared_waits_mutex);
  ring_returned().wait(lock, [this] { return rings_running_ == 0; });
}

void Alarm::use_clock(GstClock* clock) {
  clear();
  const std::scoped_lock lock(shared_waits_mutex);
  if (shared_wait_ != nullptr) shared_wait_->leave(this);
  shared_wait_ = clock != nullptr ? SharedWait::join(clock, this) : nullptr;
}

void Alarm::set(GstClockTime deadline) {
  if (!GST_CLOCK_TIME_IS_VALID(deadline)) return clear();

  // Usually the alarm is set, and is being put off. The shared wait is then early enough already.
  // An alarm that is not set fails the comparison, because GST_CLOCK_TIME_NONE is the largest time.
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
