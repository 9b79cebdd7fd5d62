// What MaskedStream does when a live sender is late or falls silent. sender_state.h defines the
// words overdue, piece, timed out and stall, and lists the sender's states.
//
// The held audio falls due at the sink although its look-ahead has not been heard. Sending it all
// would let out the start of any key that the missing audio would have revealed. Muting it all
// would chop up speech whenever a packet is late. So the held audio is split in two:
//
//   - Cleared audio, in which no key can have begun unnoticed (mask/clearance.h), leaves on time.
//   - The rest waits. If the sender comes back, that audio is judged as if it had never been late.
//     If the sender times out, after 0.5 s, that audio leaves muted.

#include <algorithm>
#include <utility>

#include "masked_stream.h"

namespace goertzel {
namespace {

// The detector has released a key at the latest this long, plus min-pause, after the end of the
// audio that was muted for the key.
constexpr auto kTimeToDecideOnKey = std::chrono::milliseconds(100);

}  // namespace

void MaskedStream::note_sender(SenderEvent event) {
  sender_state_ = state_after(sender_state_, event);
}

bool MaskedStream::note_overdue() noexcept {
  bool has_audio_to_send = false;
  guarded([&] { has_audio_to_send = find_overdue_audio(); });
  return has_audio_to_send;
}

// Returns whether send_overdue() has anything to send. If not, this sets the timer again.
bool MaskedStream::find_overdue_audio() {
  if (held_.is_empty() || !masker_) return false;
  update_properties();
  const SenderTiming::Lateness lateness = sender_.measure_lateness();
  if (lateness.has_timed_out && is_awaited(sender_state_)) {
    const bool was_stall_put_off = sender_state_ == SenderState::kStallPutOff;
    give_up_on_sender();
    if (was_stall_put_off) hear_stall();
  }
  if (is_stalled()) return true;  // a stall sends all the held audio at once

  // A sender can be late by any time, which could overflow a count of frames. Once it is late by
  // the look-ahead and one piece, all the held audio is due, so the time is limited to that.
  const auto overdue_time = std::min(lateness.overdue, lookahead() + kOverduePiece);
  const int64_t due = lookahead_start() + format().frames_in(overdue_time);
  const int64_t cleared = is_awaited(sender_state_) ? end_of_cleared_pieces() : kEndOfTime;
  const Overdue overdue{.end_frame = std::min(due, cleared), .must_rest_wait = due >= cleared};
  if (overdue.end_frame * frame_bytes() < held_.first_byte() + frame_bytes()) {
    wait_after(overdue);  // not one whole frame may leave, so no other thread need be woken
    return false;
  }
  overdue_ = overdue;
  return true;
}

void MaskedStream::send_overdue() noexcept {
  if (is_stalled()) return drain();
  const std::optional<Overdue> overdue = std::exchange(overdue_, std::nullopt);
  if (!overdue) return;
  held_.forget_failure_if_downstream_changed();
  guarded([&] { send_until_frame(overdue->end_frame); });
  wait_after(*overdue);
}

// Sets the timer for the next moment at which some of the audio that is still held can leave.
void MaskedStream::wait_after(const Overdue& overdue) {
  if (held_.is_empty()) {
    sender_.stop_waiting();
  } else if (overdue.must_rest_wait) {
    sender_.wait_for_timeout();
  } else {
    sender_.wait_for_next_piece();
  }
}

// The first held frame that must wait for the sender, or nothing if all the held audio may leave.
std::optional<int64_t> MaskedStream::first_uncleared_frame() const {
  if (!masker_ || held_.is_empty()) return std::nullopt;
  const int64_t cleared = detector().cleared_until() * format().rate_hz / dtmf::kAnalysisRateHz;
  const int64_t oldest_held = std::max(lookahead_start(), held_.first_byte() / frame_bytes());
  // Audio that is muted already has nothing left to hide.
  const int64_t first = masker_->first_undecided_from(std::max(cleared, oldest_held));
  return first < receiver()->frames_heard() ? std::optional(first) : std::nullopt;
}

// first_uncleared_frame(), rounded down to a whole number of pieces after the start of the
// look-ahead, so that a packet is not cut at an odd length. It is kEndOfTime if no audio must wait.
int64_t MaskedStream::end_of_cleared_pieces() const {
  const std::optional<int64_t> uncleared = first_uncleared_frame();
  if (!uncleared) return kEndOfTime;
  return *uncleared - (*uncleared - lookahead_start()) % format().frames_in(kOverduePiece);
}

// Mutes the audio that was waiting for the sender, so that it may leave.
void MaskedStream::give_up_on_sender() {
  note_sender(SenderEvent::kGiveUp);
  if (const std::optional<int64_t> uncleared = first_uncleared_frame())
    mute_frames(properties().detector.channel, *uncleared, receiver()->frames_heard());
}

bool MaskedStream::note_stall() noexcept {
  bool has_audio_to_send = false;
  guarded([&] { has_audio_to_send = take_or_put_off_stall(); });
  return has_audio_to_send;
}

// A stall feeds the detector silence, after which the detector cannot find a key that began before
// the stall and goes on after it. Waiting for the sender is then of no use, so the mask gives up on
// the sender first. Returns whether there is audio to send.
bool MaskedStream::take_or_put_off_stall() {
  update_properties();
  const bool does_stall_begin = !is_stalled() && properties().stall_timeout > Heard::zero();
  if (does_stall_begin && sender_.is_live() && is_awaited(sender_state_)) {
    if (can_put_off_stall()) {
      note_sender(SenderEvent::kNeedlessStall);
      return false;
    }
    give_up_on_sender();
  }
  hear_stall();
  return is_stalled() && !held_.is_empty();
}

// Giving up at every stall would mute speech whenever the jitter is longer than stall-timeout. So a
// stall is put off until the sender times out if both of these hold:
//
//   - Some audio is waiting for the sender, so the stall would mute that audio.
//   - No key was muted recently enough to be still down or in an open sequence, so the application
//     is not waiting for a message from the stall.
bool MaskedStream::can_put_off_stall() const {
  if (!first_uncleared_frame()) return false;
  const dtmf::Settings& settings = properties().detector;
  const dtmf::Samples now = receiver()->frames_heard() * dtmf::kAnalysisRateHz / format().rate_hz;
  const dtmf::Samples time_to_last_message =
      dtmf::to_samples(kTimeToDecideOnKey + settings.limits.min_pause + settings.sequence_timeout);
  return now - last_mute_end_ >= time_to_last_message;
}

// Feeds the stall to the detector. The newest audio is by now either cleared or muted, so a key can
// have been sounding when the audio stopped only if the last byte is muted.
void MaskedStream::hear_stall() {
  const bool is_last_byte_muted =
      masker_ && receiver() != nullptr && !is_stalled() &&
      masker_->changes(receiver()->bytes_heard() - 1, receiver()->bytes_heard());
  take_stall();
  if (is_last_byte_muted && is_stalled()) note_sender(SenderEvent::kStallAfterMute);
}

// If the sender was only late, the stall may have cut a key in two. The part after the stall can be
// too short for the detector to find, and still long enough to give the key away. So the start of
// `buffer` is muted, unless its flags say that it does not continue the audio before the stall.
void MaskedStream::mute_after_stall(GstBuffer* buffer, int64_t first_frame) {
  const bool follows_on =
      !GST_BUFFER_IS_DISCONT(buffer) && !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_RESYNC);
  if (!follows_on) return;
  mute_frames(properties().detector.channel, first_frame,
              first_frame + format().frames_in(dtmf::kLeastSafeLookahead));
}

}  // namespace goertzel
