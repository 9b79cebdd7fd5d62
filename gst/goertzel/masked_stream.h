// The stream of goertzeldtmfmask. It listens for keys as KeyStream does, and holds the audio back
// by the look-ahead, so that a key can be taken out from its first sample. It decides when audio
// may leave, and joins three parts:
//
//   dtmf::Masker   turns the detector's mutes into stretches, and overwrites their samples
//   HeldAudio      queues buffers and events, and pushes them downstream
//   SenderTiming   says when held audio falls due because a live sender is late
//
// The rule is that no sample leaves while a key that has yet to be found could have begun in it.
// Normally that means holding each sample until the whole look-ahead has been heard after it.
// masked_stream_late.cpp has what happens when a live sender is too late for that, and
// sender_state.h defines the words for it: overdue, piece, timed out and stall.
//
// Threads. Everything here runs under the sink pad's stream lock, except add_latency() and
// change_state(), which touch only atomics and the timers. Two threads can push downstream, and
// both hold that lock while they do, so buffers and events stay in order:
//
//   1. The streaming thread, in chain(), pass_event() and drain(). The pad takes the lock.
//   2. A thread of GStreamer's pool, in send_overdue(), when a timer has run out.
//
// The timers themselves call note_stall() and note_overdue() on the clock's thread. That one thread
// serves the whole process, so it must never block: it only tries the lock, comes back later if the
// lock is taken, and never pushes. Events that are not serialised, such as FLUSH_START, pass
// straight through with no lock.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <chrono>
#include <limits>
#include <new>
#include <optional>

#include "held_audio.h"
#include "key_stream.h"
#include "mask/masker.h"
#include "sender_state.h"
#include "sender_timing.h"

namespace goertzel {

class MaskedStream final : public KeyStream {
 public:
  // `on_stall` must call note_stall(), and `on_overdue` must call note_overdue().
  MaskedStream(GstElement* element, GstPad* sink, GstPad* source, PropertyStore& store,
               StallTimer::OnStall on_stall, StallTimer::OnStall on_overdue);

  // These two take ownership of their argument.
  GstFlowReturn chain(GstBuffer* buffer) noexcept;
  bool pass_event(GstEvent* event) noexcept;

  // Mutes what may be the start of a key at the end of the held audio, and sends all of it.
  void drain() noexcept;

  // The timers call the first two on the clock's thread. If either returns true, there is audio to
  // send, and the caller must have send_overdue() called on a thread that may block.
  [[nodiscard]] bool note_stall() noexcept;
  [[nodiscard]] bool note_overdue() noexcept;
  void send_overdue() noexcept;

  // Call this when upstream may have set up its buffer pool anew.
  void forget_pool() { pool_relief_.forget(); }

  // Adds the look-ahead to a latency query that upstream has answered.
  void add_latency(GstQuery* query);

  void prefetch() const override;
  void change_state(GstStateChange transition) override;
  void stop() override;

 private:
  // A frame or a byte that is later than any in the stream.
  static constexpr int64_t kEndOfTime = std::numeric_limits<int64_t>::max();

  // What note_overdue() hands to send_overdue(): the audio that is both overdue and cleared.
  struct Overdue {
    int64_t end_frame;
    bool must_rest_wait;  // the audio from `end_frame` on is not cleared, and waits for the sender
  };

  void start(const dtmf::Format& format) override;
  void configure(dtmf::Settings settings) override;
  void before_restart() override;
  void on_mute(const dtmf::Mute& mute) override;
  [[nodiscard]] bool is_holding_audio() const override { return !held_.is_empty(); }
  [[nodiscard]] bool trusts_gap_flag() const override { return false; }

  // Runs `action` so that no exception reaches GStreamer, and no held audio leaves after a failure.
  template <typename Action>
  void guarded(Action action) noexcept {
    try {
      action();
    } catch (const std::bad_alloc&) {
      held_.fail("There is no memory left to hold the audio.");
    }
    held_.discard_if_failed();
  }

  void announce_latency();
  void check_lookahead();
  void hear_and_hold(BufferRef buffer);
  void mute_frames(int channel, int64_t first, int64_t end);
  void add_mute(const dtmf::Mute& mute);
  void send_after_arrival(SenderEvent arrival, int64_t first_byte);
  void send_until_frame(int64_t frame);
  void send_everything();
  void post_stretches_before(int64_t frame);
  [[nodiscard]] std::chrono::nanoseconds lookahead() const {
    return std::chrono::nanoseconds(lookahead_.load());
  }
  [[nodiscard]] int64_t lookahead_start() const;
  [[nodiscard]] int64_t frame_bytes() const { return static_cast<int64_t>(format().frame_bytes()); }

  // These are in masked_stream_late.cpp.
  void note_sender(SenderEvent event);
  [[nodiscard]] bool find_overdue_audio();
  [[nodiscard]] bool take_or_put_off_stall();
  [[nodiscard]] std::optional<int64_t> first_uncleared_frame() const;
  [[nodiscard]] int64_t end_of_cleared_pieces() const;
  [[nodiscard]] bool can_put_off_stall() const;
  void wait_after(const Overdue& overdue);
  void give_up_on_sender();
  void hear_stall();
  void mute_after_stall(GstBuffer* buffer, int64_t first_frame);

  GstPad* sink_;
  GstPad* source_;
  std::optional<dtmf::Masker> masker_;  // empty until there is a format
  HeldAudio held_;
  PoolRelief pool_relief_;
  SenderTiming sender_;
  SenderState sender_state_ = SenderState::kAwaited;  // only note_sender() changes it
  std::optional<Overdue> overdue_;                    // until it is sent, or something arrives
  dtmf::Samples last_mute_end_ = dtmf::kLongAgo;      // of the detector's mutes
  bool has_announced_latency_ = false;
  bool has_checked_lookahead_ = false;
  std::atomic<bool> has_answered_latency_query_ = false;
  // The property's value when the element started, or none while it is stopped.
  std::atomic<GstClockTime> lookahead_ = GST_CLOCK_TIME_NONE;
};

}  // namespace goertzel
