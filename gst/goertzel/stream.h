// What all three elements do on the streaming thread. A Stream feeds buffers and events to a
// dtmf::Receiver, which counts only samples, and relates that count to the buffers' timestamps.
//
// A subclass creates the receiver in start(), and posts what the receiver reports. The element's
// GObject glue calls set_format(), take_buffer(), take_event() and stop().
//
// A method needs the sink pad's stream lock unless its comment says "any thread". The streaming
// thread holds that lock, and so does the clock's thread when the stall timer fires.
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

  // A different format ends the stream so far and creates a new receiver. This is the only call
  // that can throw.
  void set_format(const dtmf::Format& format);

  // Analyses a buffer, without changing it or taking a reference.
  GstFlowReturn take_buffer(GstBuffer* buffer);

  // Call before forwarding the event, so that the messages it causes are posted first. Events that
  // are not serialised are ignored, so they need no lock.
  void take_event(GstEvent* event);

  // Counts the time since anything last arrived as silence.
  void take_stall();

  // Any thread. Call after answering a query on either pad. It takes the formats that `any-format`
  // does not allow out of the answer.
  void restrict_formats(GstQuery* answered_query) const;

  // Any thread.
  virtual void change_state(GstStateChange transition) { stall_timer_.change_state(transition); }

  // Ends the stream, and forgets its format and its timestamps.
  virtual void stop();

 protected:
  // Creates a receiver for the format, and passes it to listen_with().
  virtual void start(const dtmf::Format& format) = 0;
  void listen_with(dtmf::Receiver& receiver) { receiver_ = &receiver; }

  // Called when the receiver is new, and before the next audio after a property has changed.
  virtual void configure(dtmf::Settings settings) = 0;

  // Called by finish() once the receiver has decided on all the audio, while its count of frames is
  // still valid.
  virtual void before_restart() {}

  // Called first for each buffer, to start loading the receiver's state into the cache.
  virtual void prefetch_receiver() const {}

  // Whether the element is holding audio back. A stall must then be noticed even with no key down.
  [[nodiscard]] virtual bool is_holding_audio() const { return false; }

  // Whether a buffer flagged GAP may be taken for silence without reading it. The mask says no,
  // because the samples go downstream whatever they are.
  [[nodiscard]] virtual bool trusts_gap_flag() const { return true; }

  // take_buffer() is update_properties(), move_to() and hear(). The mask calls the three itself,
  // because it needs the receiver's position between the last two.
  void update_properties() {
    if (store_.has_changed() && receiver_ != nullptr) take_properties();
  }
  // Accounts for any hole or jump in the timestamps before the buffer.
  void move_to(GstBuffer* buffer);
  // Feeds the buffer's samples. Returns false if some could not be read; they count as silence.
  bool hear(GstBuffer* buffer);

  // Posts an element message, and takes ownership of the structure. A synchronous bus handler runs
  // inside this call.
  void post(GstStructure* structure);

  // Ends the stream: decides on all the audio so far, posts what was pending, and restarts the
  // receiver.
  void finish();

  // The timestamp of a past position in the audio. `stepped` is how far the timestamps have jumped
  // since then, which is taken off so that the result is on the timeline of that moment.
  [[nodiscard]] GstClockTime timestamp_of(dtmf::Samples onset, dtmf::Samples stepped) const;

  // The running time at which the next buffer is expected to begin.
  [[nodiscard]] GstClockTime next_running_time() const;

  [[nodiscard]] GstElement* element() const { return element_; }
  [[nodiscard]] PropertyStore& store() const { return store_; }
  // Null until there is a format.
  [[nodiscard]] dtmf::Receiver* receiver() const { return receiver_; }
  [[nodiscard]] const dtmf::Format& format() const { return format_; }
  [[nodiscard]] const Properties& properties() const { return properties_; }
  [[nodiscard]] const GstSegment& segment() const { return segment_; }
  // Whether the `channel` property names a channel that the stream does not have.
  [[nodiscard]] bool lacks_channel() const { return checked_channel_ >= format_.channels; }
  [[nodiscard]] bool is_stalled() const { return stalled_ > Heard::zero(); }

 private:
  // Why audio is missing. Silence separates two presses of a key, but a short loss does not.
  enum class Hole { kSilence, kLoss };

  void take_properties();
  void check_channel();
  void take_step(Heard step, GstBuffer* buffer);
  void take_gap_event(GstEvent* event);
  void take_segment_event(GstEvent* event);
  void take_gap(GstClockTime start, GstClockTime length, Hole hole);
  void hear_hole(GstClockTime length, Hole hole);
  void count_stall();
  void watch_for_stall();
  void forget_time();
  [[nodiscard]] Heard heard() const;

  GstElement* element_;
  PropertyStore& store_;
  dtmf::Receiver* receiver_ = nullptr;  // the subclass owns it
  StreamClock clock_;
  dtmf::Format format_;
  std::atomic<bool> is_wide_format_ = false;  // format_ is not S16; queries read this
  int checked_channel_ = dtmf::kAllChannels;  // the last `channel` compared with the format
  double nanoseconds_per_frame_ = 0;
  Heard stalled_{};  // how much silence the current stall has fed to the receiver
  // GstBaseTransform's own segment cannot be used. A key that a new segment ends must still be
  // reported in the old one.
  GstSegment segment_{};
  Properties properties_;  // the streaming thread's copy
  StallTimer stall_timer_;
};

}  // namespace goertzel
