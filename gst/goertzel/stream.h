// The streaming-thread code that the key detector, the mask and the tone detector share.
//
// A dtmf::Receiver analyses audio and knows nothing of GStreamer: it measures time by counting
// samples. A Stream feeds it the samples of each buffer, tells it about missing audio, and converts
// its positions back to timestamps. These words are used throughout:
//
//   step    a buffer's timestamp is far from the one that the count of samples predicts
//   hole    audio is missing, and the receiver is fed silence of the same length
//   stall   nothing has arrived for `stall-timeout`, so time on the clock is fed as a hole
//
// A subclass creates the receiver in start(), and posts what the receiver reports. The element's
// GObject glue calls set_format(), take_buffer(), take_event() and stop().
//
// A method needs the sink pad's stream lock unless its comment says "any thread". The streaming
// thread holds that lock, and so does the clock's thread when the stall timer fires.
#pragma once

#include <gst/gst.h>

#include <atomic>

#include "buffers.h"
#include "common/prefetch.h"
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

  // If the format has changed, calls finish() and creates a new receiver. Creating a receiver can
  // throw, which no other public method of Stream does.
  void set_format(const dtmf::Format& format);

  // Starts to load the state that a buffer needs into the cache. See common/prefetch.h.
  virtual void prefetch() const {
    dtmf::prefetch(*this);
    dtmf::prefetch_start_of(store_);
  }

  // Analyses a buffer, without changing it or taking a reference.
  GstFlowReturn take_buffer(GstBuffer* buffer);

  // Call before forwarding the event, so that the messages it causes are posted first. Events that
  // are not serialised are ignored, so they need no lock.
  void take_event(GstEvent* event);

  // Counts the time since anything last arrived as silence.
  void take_stall();

  // Any thread. Call after answering a query on either pad. Unless `any-format` is set, it removes
  // every sample format but S16 from the answer.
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

  // Called by finish() after the receiver has reported its last events, and before the receiver's
  // count of frames goes back to 0.
  virtual void before_restart() {}

  // Called by finish() last. Any position that the subclass has kept is no longer valid.
  virtual void after_restart() {}

  // Whether the element is holding audio back. A stall must then be noticed even with no key down.
  [[nodiscard]] virtual bool is_holding_audio() const { return false; }

  // Whether a buffer flagged GAP may be taken for silence without reading it. The mask returns
  // false, because a wrongly flagged buffer would carry a key downstream unmasked.
  [[nodiscard]] virtual bool trusts_gap_flag() const { return true; }

  // The next three methods are the stages of take_buffer(), in order. The mask calls them itself,
  // because it must note the receiver's position after move_to() and before hear().

  // Applies any properties that have been set since the last call.
  void update_properties() {
    if (store_.has_changed() && receiver_ != nullptr) reload_properties();
  }
  // Accounts for any hole or jump in the timestamps before the buffer.
  void move_to(GstBuffer* buffer);
  // Feeds the buffer's samples, which lie in `audio`. Returns false if some could not be read; they
  // count as silence.
  bool hear(GstBuffer* buffer, ByteRange audio);

  // Posts an element message, and takes ownership of the structure. A synchronous bus handler runs
  // inside this call.
  void post(GstStructure* structure);

  // Ends the stream: decides on all the audio so far, posts what was pending, and restarts the
  // receiver.
  void finish();

  // The timestamp that the audio at `onset` had when it arrived. The clock counts back from the
  // newest buffer, so its answer includes every step since `onset`. `stepped` is the sum of those
  // steps, and is subtracted.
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
  [[nodiscard]] bool is_stalled() const { return stall_silence_ > Heard::zero(); }

 private:
  // Why audio is missing. Silence separates two presses of a key, but a short loss does not.
  enum class Hole { kSilence, kLoss };

  void reload_properties();
  void check_channel();
  void take_step(Heard step, GstBuffer* buffer);
  void take_gap_event(GstEvent* event);
  void take_segment_event(GstEvent* event);
  void take_gap(GstClockTime start, GstClockTime length, Hole hole);
  void hear_hole(GstClockTime length, Hole hole);
  void feed_stall_silence();
  void watch_for_stall();
  void forget_time();
  [[nodiscard]] Heard end_of_audio() const;

  GstElement* element_;
  PropertyStore& store_;
  dtmf::Receiver* receiver_ = nullptr;  // the subclass owns it
  StreamClock clock_;
  dtmf::Format format_;
  std::atomic<bool> is_wide_format_ = false;  // format_ is not S16; queries read this
  int checked_channel_ = dtmf::kAllChannels;  // the last `channel` compared with the format
  double nanoseconds_per_frame_ = 0;
  Heard stall_silence_{};  // how much silence the current stall has fed to the receiver
  // A new segment ends the key that is down, and that key's times belong to the old segment. So the
  // Stream keeps its own copy, and replaces it only after the key has been reported.
  GstSegment segment_{};
  Properties properties_;  // the streaming thread's copy
  StallTimer stall_timer_;
};

}  // namespace goertzel
