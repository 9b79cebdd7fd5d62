// The streaming thread's side of both elements: buffers and events in, messages out.
#pragma once

#include <gst/gst.h>

#include <memory>

#include "detector.h"
#include "properties.h"
#include "stall_timer.h"
#include "stream_clock.h"

namespace goertzel {

// What an element that holds audio back needs to know.
class MuteListener {
 public:
  virtual ~MuteListener() = default;
  virtual void on_mute(const dtmf::Mute& mute) = 0;

  // All the audio so far has been judged, and the count of frames is about to restart.
  virtual void on_finished() = 0;

  [[nodiscard]] virtual bool is_holding_audio() const = 0;
};

class Stream final : private dtmf::Listener {
 public:
  // `on_stall` must call take_stall().
  Stream(GstElement* element, PropertyStore& store, StallTimer::OnStall on_stall,
         MuteListener* mutes = nullptr);

  // The only call that allocates a detector, and so the only one that can throw.
  void set_format(const dtmf::Format& format);

  GstFlowReturn take_buffer(GstBuffer* buffer);

  // The two halves of take_buffer(), after update_properties(), for whoever must know where the
  // buffer lies. The second returns false if some of the buffer cannot be read.
  void move_to(GstBuffer* buffer);
  bool hear(GstBuffer* buffer);

  // Call before the event goes on. Events that are not serialised are ignored.
  void take_event(GstEvent* event);

  void take_stall();
  void change_state(GstStateChange transition);
  void stop();

  // Null until there is a format.
  [[nodiscard]] dtmf::Detector* detector() const { return detector_.get(); }
  [[nodiscard]] const dtmf::Format& format() const { return format_; }
  [[nodiscard]] const Properties& properties() const { return properties_; }
  [[nodiscard]] const GstSegment& segment() const { return segment_; }
  [[nodiscard]] bool lacks_channel() const { return checked_channel_ >= format_.channels; }

  void update_properties() {
    if (store_.has_changed() && detector_) take_properties();
  }
  uint64_t stamp(dtmf::Samples onset, dtmf::Samples stepped) override;
  void post(GstStructure* structure);

 private:
  enum class Hole { kSilence, kLoss };

  void on_press(const dtmf::KeyEvent& event) override;
  void on_release(const dtmf::KeyEvent& event) override;
  void on_near_miss(const dtmf::KeyEvent& event, dtmf::Refusal reason) override;
  void on_sequence(const dtmf::SequenceEvent& event) override;
  void on_mute(const dtmf::Mute& mute) override { mutes_->on_mute(mute); }

  void take_properties();
  void check_channel();
  void take_step(Heard step, GstBuffer* buffer);
  void take_gap(GstClockTime start, GstClockTime length, Hole hole);
  void hear_hole(GstClockTime length, Hole hole);
  void count_stall();
  void watch_for_stall();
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
  Heard stalled_{};       // the silence that has been counted since anything arrived
  GstSegment segment_{};  // our own: the base class's changes before we have released a key
  Properties properties_;
  MuteListener* mutes_;
  dtmf::ChannelSet presses_posted_ = 0;
  StallTimer stall_timer_;
};

}  // namespace goertzel
