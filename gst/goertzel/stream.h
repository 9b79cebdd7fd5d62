// The streaming thread's side of every element: it feeds a receiver from buffers and events, and
// ties the receiver's count of samples to their timestamps.
#pragma once

#include <gst/gst.h>

#include <atomic>

#include "common/receiver.h"
#include "properties.h"
#include "stall_timer.h"
#include "stream_clock.h"

namespace goertzel {

class Stream {
 public:
  // `on_stall` must call take_stall().
  Stream(GstElement* element, PropertyStore& store, StallTimer::OnStall on_stall);
  virtual ~Stream() = default;

  // The only call that allocates a receiver, and so the only one that can throw.
  void set_format(const dtmf::Format& format);

  GstFlowReturn take_buffer(GstBuffer* buffer);

  // Call before the event goes on. Events that are not serialised are ignored.
  void take_event(GstEvent* event);

  // Call after answering a query on either pad, from any thread. It takes the formats that
  // `any-format` does not allow out of the answer.
  void restrict_formats(GstQuery* answered_query) const;

  void take_stall();
  virtual void change_state(GstStateChange transition) { stall_timer_.change_state(transition); }
  virtual void stop();

 protected:
  // Must call listen_with().
  virtual void start(const dtmf::Format& format) = 0;
  void listen_with(dtmf::Receiver& receiver) { receiver_ = &receiver; }

  // The properties have changed, or the receiver is new.
  virtual void configure(dtmf::Settings settings) = 0;

  // All the audio so far has been judged, and the count of frames is about to restart.
  virtual void before_restart() {}

  [[nodiscard]] virtual bool is_holding_audio() const { return false; }

  // A mask does not take the flag's word for silence, as the samples go on whatever they are.
  [[nodiscard]] virtual bool trusts_gap_flag() const { return true; }

  // The two halves of take_buffer(), after update_properties(), for whoever must know where the
  // buffer lies. The second returns false if some of the buffer cannot be read.
  void move_to(GstBuffer* buffer);
  bool hear(GstBuffer* buffer);

  void update_properties() {
    if (store_.has_changed() && receiver_ != nullptr) take_properties();
  }
  void post(GstStructure* structure);

  // Ends the stream: decides on all the audio so far, posts what was pending, and restarts the
  // receiver.
  void finish();

  // Of an onset, since which the clock has stepped by `stepped`.
  [[nodiscard]] GstClockTime timestamp_of(dtmf::Samples onset, dtmf::Samples stepped) const;
  [[nodiscard]] GstClockTime next_running_time() const;

  [[nodiscard]] GstElement* element() const { return element_; }
  [[nodiscard]] PropertyStore& store() const { return store_; }
  // Null until there is a format.
  [[nodiscard]] dtmf::Receiver* receiver() const { return receiver_; }
  [[nodiscard]] const dtmf::Format& format() const { return format_; }
  [[nodiscard]] const Properties& properties() const { return properties_; }
  [[nodiscard]] const GstSegment& segment() const { return segment_; }
  [[nodiscard]] bool lacks_channel() const { return checked_channel_ >= format_.channels; }
  [[nodiscard]] bool is_stalled() const { return stalled_ > Heard::zero(); }

 private:
  enum class Hole { kSilence, kLoss };

  void take_properties();
  void check_channel();
  void take_step(Heard step, GstBuffer* buffer);
  void take_gap(GstClockTime start, GstClockTime length, Hole hole);
  void hear_hole(GstClockTime length, Hole hole);
  void count_stall();
  void watch_for_stall();
  void forget_time();
  [[nodiscard]] Heard heard() const;

  GstElement* element_;
  PropertyStore& store_;
  dtmf::Receiver* receiver_ = nullptr;
  StreamClock clock_;
  dtmf::Format format_;
  std::atomic<bool> is_wide_format_ = false;  // format_ is not S16; queries read this
  int checked_channel_ = dtmf::kAllChannels;
  double nanoseconds_per_frame_ = 0;
  Heard stalled_{};       // the silence that has been counted since anything arrived
  GstSegment segment_{};  // our own: the base class's changes before we have released a key
  Properties properties_;
  StallTimer stall_timer_;
};

}  // namespace goertzel
