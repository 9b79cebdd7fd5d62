// The streaming thread's side of the mask: it holds buffers back until they have been judged, and
// sends them on with the keys taken out.
#pragma once

#include <gst/gst.h>

#include <atomic>
#include <optional>

#include "held_buffers.h"
#include "mask/masker.h"
#include "stream.h"

namespace goertzel {

class MaskedStream final : private MuteListener {
 public:
  MaskedStream(GstElement* element, GstPad* source, PropertyStore& store,
               StallTimer::OnStall on_stall);

  // Can throw, like Stream's.
  void set_format(const dtmf::Format& format);

  // Takes the buffer.
  GstFlowReturn take_buffer(GstBuffer* buffer) noexcept;

  // Call before the event goes on.
  void take_event(GstEvent* event);

  // Judges the audio that is held, and sends it.
  void send_all();

  // Returns whether there is audio to send, with send_all_if_stalled().
  bool take_stall();
  void send_all_if_stalled();

  // These two are for any thread.
  void add_latency(GstQuery* query);
  void change_state(GstStateChange transition);

  void stop();

 private:
  void on_mute(const dtmf::Mute& mute) override;
  void on_finished() override;
  [[nodiscard]] bool is_holding_audio() const override { return held_.size() > 0; }

  void hold(BufferRef buffer);
  void mute_unheard(int64_t first_byte);
  void take_settings();
  void send_until(int64_t end_byte);
  void send_overdue_part(int64_t end_byte);
  void send(HeldBuffer held);
  void post_stretches_before(int64_t frame);
  void fail(const char* cause);
  [[nodiscard]] int64_t frame_bytes() const;

  GstElement* element_;
  GstPad* source_;
  PropertyStore& store_;
  HeldBuffers held_;
  std::optional<dtmf::Masker> masker_;
  GstFlowReturn flow_ = GST_FLOW_OK;  // the first failure since upstream was last told
  bool is_stalled_ = false;
  std::atomic<bool> is_live_ = false;
  std::atomic<GstClockTime> lookahead_ = GST_CLOCK_TIME_NONE;  // none until it has started
  Stream stream_;
};

}  // namespace goertzel
