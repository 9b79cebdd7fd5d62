// The streaming thread's side of the mask. Its one rule: no sample leaves before the audio that
// follows it by the look-ahead has been heard, or is known not to be coming. Events wait their
// turn.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <optional>

#include "held_items.h"
#include "key_stream.h"
#include "mask/masker.h"

namespace goertzel {

class MaskedStream final : public KeyStream {
 public:
  // `on_stall` must call take_stall(), and `on_overdue` is for when held audio is due. Each must
  // then have send_overdue() called, on a thread that may block.
  MaskedStream(GstElement* element, GstPad* sink, GstPad* source, PropertyStore& store,
               StallTimer::OnStall on_stall, StallTimer::OnStall on_overdue);

  // These two take what they are given.
  GstFlowReturn chain(GstBuffer* buffer) noexcept;
  bool pass_event(GstEvent* event) noexcept;

  // Judges the audio that is held, and sends it.
  void drain() noexcept;

  void note_overdue() { is_overdue_ = true; }
  [[nodiscard]] bool is_holding_audio() const override { return !held_.is_empty(); }
  void send_overdue() noexcept;

  void forget_pool() { pool_relief_.forget(); }

  // These two are for any thread.
  void add_latency(GstQuery* query);
  void change_state(GstStateChange transition) override;

  void stop() override;

 private:
  void start(const dtmf::Format& format) override;
  void configure(dtmf::Settings settings) override;
  void before_restart() override;
  void on_mute(const dtmf::Mute& mute) override;
  [[nodiscard]] bool trusts_gap_flag() const override { return false; }

  template <typename Action>
  void guarded(Action action) noexcept;
  void announce();
  void hold(BufferRef buffer);
  void mute_unheard(int64_t first_byte);
  void release(int64_t arrived_bytes);
  void send_settled(int64_t frame);
  void send_until(int64_t end_byte);
  void send_part_until(int64_t end_byte);
  void send(HeldItem held);
  void discard(HeldItems& items);
  void report_flow();
  void post_stretches_before(int64_t frame);
  void fail(const char* cause);
  void note_upstream_latency(GstQuery* query);
  [[nodiscard]] int64_t frame_bytes() const { return static_cast<int64_t>(format().frame_bytes()); }
  [[nodiscard]] GstClockTime time_of(int64_t bytes) const;

  GstPad* sink_;
  GstPad* source_;
  HeldItems held_;
  PoolRelief pool_relief_;
  std::optional<dtmf::Masker> masker_;
  GstFlowReturn flow_ = GST_FLOW_OK;  // the first failure since upstream was last told
  bool has_failed_ = false;           // and posted an error of its own
  bool has_announced_ = false;
  bool has_warned_ = false;
  bool is_overdue_ = false;
  GstClockTime waited_ = 0;       // since anything arrived
  GstClockTime next_due_in_ = 0;  // from then, for the oldest audio that was held
  std::atomic<bool> has_reported_latency_ = false;
  std::atomic<GstClockTime> upstream_latency_ = GST_CLOCK_TIME_NONE;  // none unless it is live
  std::atomic<GstClockTime> lookahead_ = GST_CLOCK_TIME_NONE;         // none until it has started
  StallTimer overdue_timer_;
};

}  // namespace goertzel
