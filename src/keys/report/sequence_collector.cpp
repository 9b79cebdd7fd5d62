#include "keys/report/sequence_collector.h"

#include <algorithm>

namespace dtmf {
namespace {

// More than any sequence can hold in pauses, and safe to count in nanoseconds.
constexpr auto kLongestStepped = 1000h;

}  // namespace

// Steps back undo steps forward, as jitter brings both, but never shorten the audio.
Samples SequenceCollector::pause_after(const Sequence& sequence, Samples until) const {
  if (until < sequence.end) return until - sequence.end;
  const Samples stepped = timeline_.stepped_until(until + kEdgeError) - sequence.stepped_at_end;
  return until - sequence.end + std::max<Samples>(stepped, 0);
}

Samples SequenceCollector::until_next_timeout(Samples now, const Settings& settings) const {
  Samples longest_pause = 0;
  for (ChannelSet left = open_; left != 0; left &= left - 1)
    longest_pause = std::max(longest_pause, pause_after(sequences_[std::countr_zero(left)], now));
  return to_samples(settings.sequence_timeout) - longest_pause;
}

int SequenceCollector::owner_for(int channel, ChannelSet sounded_on) const {
  if ((open_ >> channel & 1U) != 0) return channel;
  for (ChannelSet left = open_; left != 0; left &= left - 1) {
    const int other = std::countr_zero(left);
    if ((sequences_[other].channels & sounded_on) != 0) return other;
  }
  return channel;
}

void SequenceCollector::add(const KeyEvent& release, Samples stepped, ChannelSet sounded_on,
                            const Settings& settings, Listener& listener) {
  const int owner = owner_for(release.channel, sounded_on);
  Sequence& sequence = sequences_[owner];
  if ((open_ >> owner & 1U) == 0) {
    open_ |= ChannelSet{1} << owner;
    sequence = {.onset = release.onset, .stepped_at_onset = stepped, .stamp = release.stamp};
  }
  sequence.channels |= sounded_on;
  sequence.end = std::max(sequence.end, release.end);
  sequence.stepped_at_end = timeline_.stepped_until(sequence.end - kEdgeError);
  sequence.digits[sequence.length++] = release.key.digit();
  sequence.confidence.add(release, traces_[release.channel], models_);
  for (ChannelSet left = sounded_on; left != 0; left &= left - 1)
    traces_[std::countr_zero(left)].note_key(release.end);

  if (settings.sequence_terminators[release.key.index]) {
    close(owner, SequenceEnd::kTerminator, listener);
  } else if (sequence.length == kMaxKeys) {
    close(owner, SequenceEnd::kFull, listener);
  }
}

void SequenceCollector::close_all(Listener& listener) {
  while (open_ != 0) close(std::countr_zero(open_), SequenceEnd::kEnd, listener);
}

void SequenceCollector::close(int channel, SequenceEnd reason, Listener& listener) {
  open_ &= ~(ChannelSet{1} << channel);
  Sequence& sequence = sequences_[channel];
  if (reason == SequenceEnd::kTimeout || reason == SequenceEnd::kEnd)
    sequence.confidence.add_closing_pause(traces_[channel], models_);
  const Samples stepped = std::clamp<Samples>(sequence.stepped_at_end - sequence.stepped_at_onset,
                                              0, to_samples(kLongestStepped));
  listener.on_sequence({sequence.digits.data(), channel, sequence.onset, sequence.end + stepped,
                        sequence.stamp, reason, sequence.confidence.probability()});
}

}  // namespace dtmf
