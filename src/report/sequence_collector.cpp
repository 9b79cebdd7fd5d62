#include "report/sequence_collector.h"

#include <algorithm>

namespace dtmf {

int SequenceCollector::owner_for(int channel, ChannelSet sounded_on) const {
  if ((open_ >> channel & 1U) != 0) return channel;
  for (ChannelSet left = open_; left != 0; left &= left - 1) {
    const int other = std::countr_zero(left);
    if ((sequences_[other].channels & sounded_on) != 0) return other;
  }
  return channel;
}

void SequenceCollector::add(const KeyEvent& release, ChannelSet sounded_on,
                            const Settings& settings, Listener& listener) {
  const int owner = owner_for(release.channel, sounded_on);
  Sequence& sequence = sequences_[owner];
  if ((open_ >> owner & 1U) == 0) {
    open_ |= ChannelSet{1} << owner;
    sequence = {.onset = release.onset, .stamp = release.stamp};
  }
  sequence.channels |= sounded_on;
  sequence.end = std::max(sequence.end, release.end);
  sequence.digits[sequence.length++] = release.key.digit();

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
  const Sequence& sequence = sequences_[channel];
  listener.on_sequence(
      {sequence.digits.data(), channel, sequence.onset, sequence.end, sequence.stamp, reason});
}

}  // namespace dtmf
