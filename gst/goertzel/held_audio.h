// The mask's delay line. Buffers and events go in at one end as they arrive. When the owner says
// that the audio up to some byte may leave, they come out of the source pad in the same order, with
// the masker's stretches taken out.
//
// This class knows nothing of keys or of the clock. Every method needs the sink pad's stream lock.
#pragma once

#include <gst/gst.h>

#include <cstdint>
#include <utility>

#include "held_items.h"
#include "mask/masker.h"

namespace goertzel {

// The duration of so many bytes of audio.
GstClockTime duration_of(int64_t bytes, const dtmf::Format& format);

// GStreamer's own macros for this test mix two enums, which C++20 deprecates.
bool event_has_flag(GstEvent* event, GstEventTypeFlags flag);

class HeldAudio {
 public:
  // What is needed to mask a buffer as it leaves.
  struct Masking {
    const dtmf::Masker& masker;
    const dtmf::Format& format;
    dtmf::Fill fill;
  };

  // What can follow the stream that is ending.
  enum class Next { kAnotherStream, kNothing };

  HeldAudio(GstElement* element, GstPad* source) : element_(element), source_(source) {}

  [[nodiscard]] bool is_empty() const { return items_.is_empty(); }

  // The position of the oldest item in the stream. The queue must not be empty.
  [[nodiscard]] int64_t first_byte() const { return items_.front().first_byte; }

  // Starts to load what hold() and send_until() will need into the cache.
  void prefetch() const;

  // Events and empty buffers take no time, so they never push older items out. This says whether so
  // many of them have piled up that the owner should send everything.
  [[nodiscard]] bool has_too_many_timeless_items() const;

  // Queues a buffer. The two positions are as in HeldItem. Throws std::bad_alloc.
  void hold(BufferRef buffer, int64_t first_byte, int64_t end_byte);

  // Queues the event behind the held audio, or sends it at once if nothing is held. Returns false
  // only if downstream refused it. Throws std::bad_alloc.
  bool hold_or_send(EventRef event, int64_t at_byte);

  // Sends the buffers that end by `end_byte`, and the events that follow them.
  void send_until(int64_t end_byte, const Masking& masking);

  // If `end_byte` lies inside the oldest buffer, cuts the buffer there and sends the first part.
  // Throws std::bad_alloc.
  void send_part_until(int64_t end_byte, const Masking& masking);

  // Empties the queue, for a flush. The caller passes the items to discard() once the source pad
  // has stopped flushing.
  HeldItems take_all() { return std::exchange(items_, {}); }

  // Drops the audio, but leaves tags and other sticky events on the source pad, because those
  // outlive the audio that they came with.
  void discard(HeldItems& items);

  // When a push fails, its flow return is stored, and buffers are dropped until that is taken or
  // forgotten. This takes it, for chain() to return upstream.
  GstFlowReturn take_flow() { return std::exchange(flow_, GST_FLOW_OK); }

  // A push can also fail outside chain(), for example when a timer sends audio just as the
  // application relinks or restarts the sink. Downstream may have recovered by the time upstream
  // could be told, and the old failure must not end the stream then.
  //
  // Call this when a buffer arrives. It forgets NOT_LINKED, NOT_NEGOTIATED, FLUSHING and EOS, but
  // not an error. If downstream still refuses audio, the next push finds that out.
  void forget_recoverable_failure();

  // Call this before sending for any other reason. It does the same, except that NOT_LINKED and
  // NOT_NEGOTIATED are kept for post_flow_error() unless downstream has been reconfigured since.
  void forget_failure_if_downstream_changed();

  // Call this at the end of a stream, when no buffer is left to return a failure with. It takes the
  // stored failure, and posts an error if that is fatal. An unlinked pad is no error if another
  // stream can follow, because the application may be in the middle of relinking.
  void post_flow_error(Next next);

  // Posts an error, and stops audio from leaving, because it can no longer be masked safely.
  void fail(const char* cause);

  // Drops all the held audio if fail() has been called. fail() cannot do that itself, because its
  // callers may still be using a held buffer.
  void discard_if_failed();

  // Forgets everything, when the element stops.
  void reset();

 private:
  void send(HeldItem held, const Masking& masking);
  bool apply_mask(HeldItem& held, const Masking& masking);

  GstElement* element_;
  GstPad* source_;
  HeldItems items_;
  GstFlowReturn flow_ = GST_FLOW_OK;  // while this is a failure, buffers are dropped
  bool has_failed_ = false;
};

}  // namespace goertzel
