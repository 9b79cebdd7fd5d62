#include "live_calls.h"

#include <algorithm>
#include <array>
#include <chrono>
#include <cstdio>
#include <ctime>
#include <deque>
#include <thread>

namespace bench {
namespace {

using Clock = std::chrono::steady_clock;
using std::chrono::nanoseconds;

constexpr size_t kLiveCalls = 1000;

// The packets of real calls do not all arrive at once. The calls are split into this many groups,
// which take turns at even steps through each packet's time.
constexpr size_t kGroups = 20;

// The first packets fill the mask's look-ahead and touch each call's memory, so they are not timed.
constexpr size_t kWarmUpPackets = 25;
constexpr size_t kTimedPackets = 50;

// Each element is measured this many times, in turn with the others. The cost drifts with the load
// on a shared host, so the rounds are short, and an element is compared with dtmfdetect in each.
constexpr size_t kLiveRounds = 15;

using Rounds = std::array<double, kLiveRounds>;

double median_of(Rounds values) {
  std::ranges::sort(values);
  return values[kLiveRounds / 2];
}

struct LiveCost {
  double microseconds = 0;  // of CPU time, for each second of one call
  nanoseconds worst_lag{};  // how far the sender fell behind its timetable
};

// One thread that sends packets to all the calls, each at the time when it would arrive.
class LiveSender {
 public:
  LiveSender(const char* element, const Clip& packets)
      : packets_(packets), packet_time_(GST_BUFFER_DURATION(packets.buffers.front())) {
    for (size_t call = 0; call < kLiveCalls; ++call) calls_.emplace_back(element, packets);
    // Starting takes a while, so every call's time begins a little in the future.
    constexpr std::chrono::milliseconds kTimeToStart(200);
    GstClock* clock = gst_system_clock_obtain();
    start_ = Clock::now() + kTimeToStart;
    const GstClockTime base_time = gst_clock_get_time(clock) + nanoseconds(kTimeToStart).count();
    for (size_t call = 0; call < kLiveCalls; ++call)
      calls_[call].go_live(clock, base_time + offset_of(call % kGroups).count());
    gst_object_unref(clock);
  }

  // Sends `count` more packets to every call. Returns the longest that a group was kept waiting.
  nanoseconds send(size_t count) {
    nanoseconds worst_lag{};
    for (const size_t end = packets_sent_ + count; packets_sent_ < end; ++packets_sent_) {
      for (size_t group = 0; group < kGroups; ++group) {
        // A packet can leave only when its last sample has been captured.
        const auto due =
            start_ + offset_of(group) + packet_time_ * static_cast<int64_t>(packets_sent_ + 1);
        std::this_thread::sleep_until(due);
        worst_lag = std::max<nanoseconds>(worst_lag, Clock::now() - due);
        for (size_t call = group; call < kLiveCalls; call += kGroups) send_to(call);
      }
    }
    return worst_lag;
  }

  [[nodiscard]] double seconds_of(size_t packet_count) const {
    return std::chrono::duration<double>(packet_time_).count() * static_cast<double>(packet_count);
  }

 private:
  [[nodiscard]] nanoseconds offset_of(size_t group) const {
    return packet_time_ * static_cast<int64_t>(group) / static_cast<int64_t>(kGroups);
  }

  void send_to(size_t call) {
    // The mask keeps buffers for a while, so a call cannot share a timestamped buffer with others.
    GstBuffer* packet = gst_buffer_copy(packets_.buffer_for(call, packets_sent_));
    calls_[call].push(packet);
    gst_buffer_unref(packet);
  }

  const Clip& packets_;
  const nanoseconds packet_time_;
  std::deque<TimedElement> calls_;
  Clock::time_point start_;
  size_t packets_sent_ = 0;
};

LiveCost measure_live(const char* element, const Clip& packets) {
  LiveSender sender(element, packets);
  sender.send(kWarmUpPackets);
  // This is the CPU time of the whole process, so it includes the thread that runs the timers.
  const std::clock_t cpu_before = std::clock();
  const nanoseconds worst_lag = sender.send(kTimedPackets);
  const double cpu_seconds = static_cast<double>(std::clock() - cpu_before) / CLOCKS_PER_SEC;
  return {cpu_seconds * 1e6 / kLiveCalls / sender.seconds_of(kTimedPackets), worst_lag};
}

}  // namespace

void print_live_calls(const Clip& packets) {
  // dtmfdetect is first, because every row is compared with it.
  constexpr std::array kElements = {kPeer, kDetector, kMask, kEmpty};
  std::array<std::array<LiveCost, kLiveRounds>, kElements.size()> costs{};
  for (size_t round = 0; round < kLiveRounds; ++round) {
    for (size_t i = 0; i < kElements.size(); ++i)
      costs[i][round] = measure_live(kElements[i], packets);
  }

  // A lag of more than a packet's time means that the machine was too busy to keep the calls live.
  std::printf("\n| Element, on %zu live calls | Cost | Ratio | Sender's worst lag, ms |\n",
              kLiveCalls);
  std::printf("|---|---|---|---|\n");
  for (size_t i = 0; i < kElements.size(); ++i) {
    Rounds microseconds{};
    Rounds ratios{};
    for (size_t round = 0; round < kLiveRounds; ++round) {
      microseconds[round] = costs[i][round].microseconds;
      ratios[round] = costs.front()[round].microseconds / microseconds[round];
    }
    const nanoseconds worst_lag = std::ranges::max(costs[i], {}, &LiveCost::worst_lag).worst_lag;
    std::printf("| %s | %.1f | %.2f | %.0f |\n", table_name_of(kElements[i]),
                median_of(microseconds), median_of(ratios),
                std::chrono::duration<double, std::milli>(worst_lag).count());
  }
}

}  // namespace bench
