// The states of a live sender, as the mask sees it, and every transition between them.
//
// Three different things can happen while nothing arrives, and each has its own word:
//
//   overdue     The next buffer is late, so held audio is needed downstream although its whole
//               look-ahead has not been heard. Overdue audio leaves in "pieces" of 10 ms, each at
//               the time when it would have left had the sender been punctual.
//   timed out   Nothing has come for 0.5 s, so the mask gives up on the sender. It mutes the audio
//               that was waiting for the sender, and lets that audio leave.
//   stall       The stall-timeout property has passed, and the detector is fed silence, so that it
//               releases a key and closes a sequence. That property is off by default. A stall can
//               come before or after the time-out.
//
// SenderTiming measures the first two, and Stream the third. masked_stream_late.cpp acts on them.
#pragma once

namespace goertzel {

enum class SenderState {
  kAwaited,      // The sender is punctual or late. Audio that could hide a key waits for it.
  kStallPutOff,  // Like kAwaited, but a stall is due. The detector is fed it at the time-out.
  kGivenUp,      // The audio that was waiting is muted, so all the held audio may leave.
  kCutOff,       // Like kGivenUp, but a stall followed muted audio, and may have cut a key in two.
};

enum class SenderEvent {
  kAudio,          // A buffer with samples arrived.
  kNoAudio,        // A gap or an empty buffer arrived.
  kStreamEnd,      // The stream ended or was flushed.
  kNeedlessStall,  // stall-timeout passed while audio was waiting, with no key or sequence to end.
  kGiveUp,         // The sender timed out, or a stall came that cannot be put off.
  kStallAfterMute  // The detector was fed a stall straight after muted audio.
};

//   kAwaited                -> kStallPutOff   on kNeedlessStall
//   kAwaited, kStallPutOff  -> kGivenUp       on kGiveUp
//   kGivenUp                -> kCutOff        on kStallAfterMute
//   any state               -> kAwaited       on kAudio or kStreamEnd
//   any state but kCutOff   -> kAwaited       on kNoAudio
//
// In kCutOff the start of the next audio must be muted, as it may hold the rest of the key. A gap
// or an empty buffer brings no samples, so the state has to last until a buffer that does.
constexpr SenderState state_after(SenderState state, SenderEvent event) {
  using enum SenderState;
  switch (event) {
    case SenderEvent::kNeedlessStall:
      return state == kAwaited ? kStallPutOff : state;
    case SenderEvent::kGiveUp:
      return state == kCutOff ? kCutOff : kGivenUp;
    case SenderEvent::kStallAfterMute:
      return state == kGivenUp ? kCutOff : state;
    case SenderEvent::kNoAudio:
      return state == kCutOff ? kCutOff : kAwaited;
    case SenderEvent::kAudio:
    case SenderEvent::kStreamEnd:
      break;
  }
  return kAwaited;
}

// Whether the mask still keeps audio waiting for the sender.
constexpr bool is_awaited(SenderState state) {
  return state == SenderState::kAwaited || state == SenderState::kStallPutOff;
}

}  // namespace goertzel
