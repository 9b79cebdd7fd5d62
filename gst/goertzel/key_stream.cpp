#include "key_stream.h"

#include <utility>

#include "element_class.h"
#include "messages.h"

#define GST_CAT_DEFAULT gst_goertzel_dtmf_debug

namespace goertzel {

void KeyStream::start(const dtmf::Format& format) {
  detector_.reset();
  dtmf::Listener& listener = *this;
  detector_ = std::make_unique<dtmf::Detector>(format, properties().detector, listener);
  listen_with(*detector_);
}

void KeyStream::configure(dtmf::Settings settings) {
  detector_->configure(settings);
  const bool is_unknown = properties().has_unknown_terminator;
  if (!std::exchange(has_unknown_terminator_, is_unknown) && is_unknown) {
    GST_ELEMENT_WARNING(element(), RESOURCE, SETTINGS,
                        ("sequence-terminators holds a character that is not one of 0-9, *, # and "
                         "A-D. It is ignored."),
                        (nullptr));
  }
}

void KeyStream::stop() {
  Stream::stop();
  detector_.reset();
}

void KeyStream::on_press(const dtmf::KeyEvent& event) {
  if (!properties().posts_keys()) return;
  presses_posted_ |= dtmf::ChannelSet{1} << event.channel;
  post(new_press_structure(event, segment()));
}

// A release is posted only if its press was, so that the two pair up even if post-messages changes
// between them. The exception is post-keys: once that is off, no message may name a key.
void KeyStream::on_release(const dtmf::KeyEvent& event) {
  const dtmf::ChannelSet channel = dtmf::ChannelSet{1} << event.channel;
  if ((presses_posted_ & channel) == 0) return;
  presses_posted_ &= ~channel;
  if (properties().post_keys) post(new_release_structure(event, segment()));
}

void KeyStream::on_near_miss(const dtmf::KeyEvent& event, dtmf::Rejection reason) {
  if (properties().posts_keys()) post(new_rejected_structure(event, reason, segment()));
}

void KeyStream::on_sequence(const dtmf::SequenceEvent& event) {
  if (properties().posts_keys()) post(new_sequence_structure(event, segment()));
}

}  // namespace goertzel
