#include "channel.h"

namespace dtmf {

static_assert(ChannelInput::kMostAppended / window_end(window_of(1)) + 1 <= Looks::kMostWaiting);

Samples Channel::since_key_end(Window window) const {
  return tracker_.is_holding() ? 0 : window_end(window) - tracker_.recent().latest().end;
}

void Channel::pass_idle_looks(const ChannelRules& rules) {
  if (since_key_end(window_of(next_look_)) < to_samples(threshold::kGateEagerAfterKey) ||
      !candidates_.is_empty() || lone_pair_.pending_onset())
    return;
  next_look_ = first_look_with_key(looks_, next_look_, rules.gate);
}

void Channel::analyse(Window window, const Kernels& kernels, const ChannelRules& rules,
                      KeyListener& listener) {
  const Audio audio{input_.history(), kernels, window};
  const Look look = next_look_;
  const bool is_look = window == window_of(look);
  if (is_look) {
    ++next_look_;
    tracker_.advance(audio, looks_[look], rules.limits, listener);
    const std::optional<Proposal> proposal =
        propose_key(looks_, look, rules.gate.after_key(since_key_end(window)));
    if (proposal && proposal->key != tracker_.held_key()) candidates_.propose(*proposal, window);
  }
  if (candidates_.next_due() <= window)
    candidates_.examine(audio, rules.limits, tracker_, listener);
  if (is_look) {
    const auto alone = tracker_.is_holding() ? std::nullopt : lone_key(looks_, look, rules.gate);
    lone_pair_.advance(audio, alone, rules.limits, tracker_, listener);
  }
  if (is_look && rules.report_near_misses) {
    near_misses_.advance(audio, looks_[look], propose_key(looks_, look, rules.near_miss_gate),
                         rules.limits, tracker_, listener);
  }
}

void Channel::skip(int64_t input_frames, const Kernels& kernels) {
  input_.skip(input_frames);
  // The last look is kept, so that a long min-pause or sequence-timeout can run out in it.
  next_look_ = std::max(next_look_, samples_heard() / window_end(window_of(1)));
  looks_.skip_to(next_look_);
  looks_.catch_up(input_.history(), kernels);
}

Samples Channel::settled_until(const ChannelRules& rules) const {
  if (const auto held = tracker_.held()) return held->onset;
  const Look last = next_look_ - 1;
  const auto or_lone_onset = [this](Samples settled) {
    return std::min(settled, lone_pair_.pending_onset().value_or(settled));
  };
  if (!candidates_.is_empty())
    return or_lone_onset(window_end(window_of(last)) - ToneTrack::kReach);
  // The gate may need three more looks to notice a key, unless there was nothing to notice.
  const bool is_quiet = looks_[last].total_power < rules.gate.min_power;
  return or_lone_onset(window_centre(window_of(is_quiet ? last : last - 3)));
}

void Channel::release_all(const ChannelRules& rules, KeyListener& listener) {
  tracker_.release(listener);
  near_misses_.finish(rules.limits, tracker_, listener);
}

void Channel::reset() {
  next_look_ = 1;
  candidates_ = {};
  lone_pair_ = {};
  tracker_ = KeyTracker(index_);
  near_misses_.forget();
  looks_ = {};
  input_.reset();
}

}  // namespace dtmf
