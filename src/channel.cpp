#include "channel.h"

namespace dtmf {

void Channel::analyse(Frame frame, const Kernels& kernels, const ChannelRules& rules,
                      KeyListener& listener) {
  const Audio audio{input_.history(), kernels, frame};
  const bool is_gate_frame = frame == next_gate_frame_;
  const Frame anchor = frame - kGateStrideFrames;
  if (is_gate_frame) {
    next_gate_frame_ += kGateStrideFrames;
    BankOutput output;
    kernels.bank(audio.history, frame, output);
    gate_.push(frame, output);
    if (tracker_.is_holding()) tracker_.advance(audio, rules.limits, listener);
    const std::optional<Key> key = gate_.propose(rules.gate);
    if (key && key != tracker_.held_key()) candidates_.propose(*key, anchor, frame);
  }
  if (candidates_.next_due() <= frame) candidates_.examine(audio, rules.limits, tracker_, listener);
  if (is_gate_frame && rules.report_near_misses) {
    near_misses_.advance(audio, gate_.propose(rules.near_miss_gate), anchor, rules.limits, tracker_,
                         listener);
  }
}

void Channel::skip(int64_t input_frames) {
  input_.skip(input_frames);
  const Frame newest = input_.history().end() / kFrameHop;
  next_gate_frame_ = std::max(next_gate_frame_, newest - newest % kGateStrideFrames);
}

Samples Channel::settled_until(const ChannelRules& rules) const {
  if (const auto onset = tracker_.held_since()) return *onset;
  const Frame last_look = next_gate_frame_ - kGateStrideFrames;
  if (!candidates_.is_empty()) return frame_end(last_look) - ToneTrack::kReach;
  // The gate may need three more looks to notice a key, unless there was nothing to notice.
  return frame_centre(gate_.is_quiet(rules.gate) ? last_look
                                                 : last_look - Frame{3} * kGateStrideFrames);
}

void Channel::release_all(const ChannelRules& rules, KeyListener& listener) {
  tracker_.release(listener);
  near_misses_.finish(rules.limits, tracker_, listener);
}

void Channel::reset() {
  input_.reset();
  gate_ = {};
  next_gate_frame_ = kGateStrideFrames;
  candidates_ = {};
  tracker_ = KeyTracker(index_);
  near_misses_.forget();
}

}  // namespace dtmf
