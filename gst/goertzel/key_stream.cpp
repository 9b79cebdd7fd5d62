#include "key_stream.h"

#include <utility>

#include "element_class.h"
#include "messages.h"

#define GST_CAT_DEFAULT gst_goertzel_dtmf_debug

namespace goertzel {
namespace {

// A key that starts with the first audio after post-keys comes on is not secret. Its measured onset
// can be this much too early.
constexpr dtmf::Samples kSecretKeyTolerance = dtmf::to_samples(std::chrono::milliseconds(4));

}  // namespace

void KeyStream::start(const dtmf::Format& format) {
  dtmf::Listener& listener = *this;
  detector_.emplace(format, properties().detector, listener);
  listen_with(*detector_);
}

void KeyStream::configure(dtmf::Settings settings) {
  // The reset comes first, because new settings can close a sequence and post it.
  reset_sequence_if_requested();
  // Keys dialled while post-keys was off stay secret when it comes on again. They may be in an open
  // sequence, or the detector may have yet to report them.
  const bool was_secret = std::exchange(are_keys_secret_, !properties().post_keys);
  if (was_secret && !are_keys_secret_) {
    detector_->discard_sequences();
    secret_until_ = detector_->frames_heard() * dtmf::kAnalysisRateHz / format().rate_hz;
  }
  detector_->configure(settings);
  warn_of_unknown_terminator();
}

void KeyStream::warn_of_unknown_terminator() {
  const bool is_unknown = properties().has_unknown_terminator;
  const bool has_warned = std::exchange(has_warned_of_terminator_, is_unknown);
  if (is_unknown && !has_warned) {
    GST_ELEMENT_WARNING(element(), RESOURCE, SETTINGS,
                        ("sequence-terminators holds a character that is not one of 0-9, *, # and "
                         "A-D. It is ignored."),
                        (nullptr));
  }
}

void KeyStream::prefetch() const {
  Stream::prefetch();
  if (detector_) detector_->prefetch_for_packet();
}

void KeyStream::stop() {
  Stream::stop();
  detector_.reset();
}

// The stream lock cannot be taken here, because the streaming thread may be blocked downstream
// while it holds that lock. That thread already checks for changed properties before each buffer,
// event or stall. Marking them as changed makes it call configure(), which carries out the reset,
// so buffers need no check of their own for it.
void KeyStream::reset_sequence() {
  is_reset_requested_ = true;
  store().mark_changed();
}

bool KeyStream::reset_sequence_if_requested() {
  if (!is_reset_requested_.exchange(false)) return false;
  detector_->discard_sequences();
  return true;
}

// The detector can report a key seconds after it began, when a later key confirms it. So post-keys
// must have been on at the key's onset, as well as now.
bool KeyStream::may_post(const dtmf::KeyEvent& event) const {
  return properties().posts_keys() && event.onset + kSecretKeyTolerance >= secret_until_;
}

// A synchronous bus handler runs inside post(), and may request a reset. The reset is carried out
// at once. If it waited for the next buffer, it would also discard the later keys of this buffer.
void KeyStream::post_key_message(GstStructure* structure) {
  post(structure);
  reset_sequence_if_requested();
}

void KeyStream::on_press(const dtmf::KeyEvent& event) {
  if (!may_post(event)) return;
  presses_posted_ |= dtmf::ChannelSet{1} << event.channel;
  post_key_message(new_press_structure(event, segment()));
}

// A release is posted only if its press was, so that the two pair up even if post-messages changes
// between them. The exception is post-keys: once that is off, no message may name a key.
void KeyStream::on_release(const dtmf::KeyEvent& event) {
  const dtmf::ChannelSet channel = dtmf::ChannelSet{1} << event.channel;
  if ((presses_posted_ & channel) == 0) return;
  presses_posted_ &= ~channel;
  if (properties().post_keys) post_key_message(new_release_structure(event, segment()));
}

void KeyStream::on_near_miss(const dtmf::KeyEvent& event, dtmf::Rejection reason) {
  if (may_post(event)) post_key_message(new_rejected_structure(event, reason, segment()));
}

void KeyStream::on_sequence(const dtmf::SequenceEvent& event) {
  // Another thread may have requested a reset while this buffer was being analysed. The sequence
  // was still open then, so it is dropped.
  if (reset_sequence_if_requested()) return;
  if (properties().posts_keys()) post_key_message(new_sequence_structure(event, segment()));
}

}  // namespace goertzel
