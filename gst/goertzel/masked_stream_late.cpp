// What MaskedStream does when a live sender is late or falls silent.
//
// The held audio falls due at the sink although its look-ahead has not been heard. Sending it all
// would let out the start of any key that the missing audio would have revealed. Muting it all
// would chop up speech whenever a packet is late. So the held audio is split in two:
//
//   - Cleared audio, in which no key can have begun unnoticed (mask/clearance.h), leaves on time.
//   - The rest waits. If the sender comes back, that audio is judged as if it had never been late.
//     If the sender times out, that audio leaves muted.

#include <algorithm>
#include <utility>

#include "masked_stream.h"

namespace goertzel {
namespace {

// The detector has decided on a key by this long after its mute ends, apart from min-pause.
constexpr auto kTimeToDecideOnKey = std::chrono::milliseconds(100);

}  // namespace

bool MaskedStream::note_overdue() noexcept {
  if (held_.is_empty() || !masker_) return false;
  update_properties();
  const SenderTiming::Lateness lateness = sender_.measure_lateness();
  if (lateness.has_timed_out && patience_ != Patience::kGivenUp) {
    const bool was_stall_put_off = patience_ == Patience::kStallPutOff;
    give_up_on_sender();
    if (was_stall_put_off) hear_stall();
  }
  if (is_stalled()) return true;

  const Heard more_than_is_held = Heard(lookahead_.load()) + kOverduePiece;
  const int64_t due =
      lookahead_start() + format().frames_in(std::min(lateness.overdue, more_than_is_held));
  const int64_t cleared = patience_ == Patience::kGivenUp ? kEndOfTime : end_of_cleared_pieces();
  const Overdue overdue{.end_frame = std::min(due, cleared), .must_rest_wait = due >= cleared};
  if (overdue.end_frame * frame_bytes() < held_.first_byte() + frame_bytes()) {
    wait_after(overdue);  // there is nothing to send, so no other thread need be woken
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

void MaskedStream::wait_after(const Overdue& overdue) {
  if (held_.is_empty()) {
    sender_.stop_waiting();
  } else if (overdue.must_rest_wait) {
    sender_.wait_for_timeout();
  } else {
    sender_.wait_for_next_piece();
  }
}

// Returns nothing if all the held audio may leave.
std::optional<int64_t> MaskedStream::first_uncleared_frame() const {
  if (!masker_ || held_.is_empty()) return std::nullopt;
  const int64_t cleared = detector().cleared_until() * format().rate_hz / dtmf::kAnalysisRateHz;
  const int64_t oldest_held = std::max(lookahead_start(), held_.first_byte() / frame_bytes());
  // Audio that is muted already has nothing left to hide.
  const int64_t first = masker_->first_undecided_from(std::max(cleared, oldest_held));
  return first < receiver()->frames_heard() ? std::optional(first) : std::nullopt;
}

// The frame at which the audio that must wait begins. It is rounded down to a whole piece, so that
// a packet is not cut at an odd length.
int64_t MaskedStream::end_of_cleared_pieces() const {
  const std::optional<int64_t> uncleared = first_uncleared_frame();
  if (!uncleared) return kEndOfTime;
  return *uncleared - (*uncleared - lookahead_start()) % format().frames_in(kOverduePiece);
}

void MaskedStream::give_up_on_sender() {
  patience_ = Patience::kGivenUp;
  if (const std::optional<int64_t> uncleared = first_uncleared_frame())
    mute_frames(properties().detector.channel, *uncleared, receiver()->frames_heard());
}

// When stall-timeout passes, the detector hears a silence, so it can no longer join the audio on
// the two sides. The uncleared audio must then be muted. That would spoil speech whenever the
// jitter is longer than stall-timeout, so the stall is put off if it has no message to post.
bool MaskedStream::note_stall() noexcept {
  update_properties();
  const bool is_first_stall = !is_stalled() && properties().stall_timeout > Heard::zero();
  if (is_first_stall && sender_.is_live() && patience_ != Patience::kGivenUp) {
    if (first_uncleared_frame() && !may_stall_end_key_or_sequence()) {
      patience_ = Patience::kStallPutOff;
      return false;
    }
    give_up_on_sender();
  }
  hear_stall();
  return is_stalled() && !held_.is_empty();
}

void MaskedStream::hear_stall() {
  // The newest audio is muted by now, unless it is cleared.
  const bool is_sound_cut =
      masker_ && receiver() != nullptr && sender_.is_live() && !is_stalled() &&
      masker_->changes(receiver()->bytes_heard() - 1, receiver()->bytes_heard());
  take_stall();
  if (is_sound_cut && is_stalled()) did_stall_cut_sound_ = true;
}

bool MaskedStream::may_stall_end_key_or_sequence() const {
  const dtmf::Settings& settings = properties().detector;
  const dtmf::Samples now = receiver()->frames_heard() * dtmf::kAnalysisRateHz / format().rate_hz;
  return now - last_mute_end_ < dtmf::to_samples(kTimeToDecideOnKey + settings.limits.min_pause +
                                                 settings.sequence_timeout);
}

// If the sender was only late, the stall may have cut a key in two. The part after the stall can be
// too short for the detector to find, and still long enough to give the key away.
void MaskedStream::mute_after_stall(GstBuffer* buffer, int64_t first_frame) {
  const bool follows_on =
      !GST_BUFFER_IS_DISCONT(buffer) && !GST_BUFFER_FLAG_IS_SET(buffer, GST_BUFFER_FLAG_RESYNC);
  if (!follows_on) return;
  mute_frames(properties().detector.channel, first_frame,
              first_frame + format().frames_in(dtmf::kLeastSafeLookahead));
}

}  // namespace goertzel
