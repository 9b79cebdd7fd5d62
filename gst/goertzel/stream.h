// The streaming thread's side of the element: buffers and events in, messages out.
#pragma once

#include <gst/gst.h>

#include <memory>

#include "detector.h"
#include "properties.h"
#include "stream_clock.h"

namespace goertzel {

class Stream final : private dtmf::Listener {
 public:
  Stream(GstElement* element, PropertyStore& store);

  // The only call that allocates a detector, and so the only one that can throw.
  void set_format(const dtmf::Format& format);

  GstFlowReturn take_buffer(GstBuffer* buffer);

  // Call before the event goes on. Events that are not serialised are ignored.
  void take_event(GstEvent* event);

  void stop();

 private:
  void on_press(const dtmf::KeyEvent& event) override;
  void on_release(const dtmf::KeyEvent& event) override;
  void on_near_miss(const dtmf::KeyEvent& event, dtmf::Refusal reason) override;
  void on_sequence(const dtmf::SequenceEvent& event) override;
  uint64_t stamp(dtmf::Samples onset) override;

  void post(GstStructure* structure);
  void update_properties();
  void check_channel();
  void take_gap(GstClockTime start, GstClockTime length);
  void move_to(GstClockTime timestamp, bool is_discont);
  void hear_hole(GstClockTime length, GstClockTime end);
  void hear(GstBuffer* buffer);
  void finish();
  void forget_time();
  [[nodiscard]] Heard heard() const;

  GstElement* element_;
  PropertyStore& store_;
  std::unique_ptr<dtmf::Detector> detector_;
  StreamClock clock_;
  dtmf::Format format_;
  int checked_channel_ = dtmf::kAllChannels;
  double nanoseconds_per_frame_ = 0;
  dtmf::ChannelSet presses_posted_ = 0;
  GstSegment segment_{};  // our own: the base class's changes before we have released a key
  Properties properties_;
};

}  // namespace goertzel
