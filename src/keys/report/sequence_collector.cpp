#include "keys/report/sequence_collector.h"

#include <algorithm>

namespace dtmf {
namespace {

// The most that steps of the clock may add to a sequence's duration. It is more than any real
// sequence lasts, and keeps a wild timestamp from overflowing a count of nanoseconds.
constexpr Samples kMostClockStepsInSequence = to_samples(1000h);

// A key that starts with the first audio after discard_all() must be kept. Its measured onset can
// be this much too early, which would otherwise put it before the discard.
constexpr Samples kDiscardTolerance = to_samples(4ms);

// To compute the confidence, the pause before a sequence is searched for signs of a first key that
// the detector missed. Such a key would have joined the sequence if it ended within the timeout. So
// the search goes back by the timeout, and then by this much more to cover the key itself.
constexpr Samples kLostKeyLength = to_samples(500ms);

}  // namespace

SequenceCollector::SequenceCollector(int channels, const Settings& settings,
                                     const Timeline& timeline, const Models& models,
                                     Listener& listener)
    : settings_(settings),
      timeline_(timeline),
      models_(models),
      listener_(listener),
      sequences_(channels),
      histories_(channels),
      pause_before_key_(channels) {}

void SequenceCollector::note_press(const KeyEvent& press) {
  const bool collects_sequences = settings_.sequence_timeout > 0ns;
  pause_before_key_[press.channel] =
      collects_sequences ? summarise_pause(press, press.onset) : PauseSummary();
}

void SequenceCollector::add(const KeyEvent& release, Samples clock_steps_at_onset,
                            ChannelSet sounded_on) {
  for_each_channel(sounded_on, [&](int channel) { histories_[channel].begin_pause(release.end); });
  if (release.onset + kDiscardTolerance < discarded_until_) return;

  const int owner = owner_for(release.channel, sounded_on);
  Sequence& sequence = sequences_[owner];
  if (!contains(open_, owner)) {
    open_ |= set_of(owner);
    sequence = {.onset = release.onset,
                .clock_steps_at_onset = clock_steps_at_onset,
                .stamp = release.stamp};
  }
  sequence.channels |= sounded_on;
  sequence.end = std::max(sequence.end, release.end);
  sequence.clock_steps_at_end = timeline_.stepped_until(sequence.end - kEdgeError);
  sequence.digits[sequence.length++] = release.key.digit();
  sequence.confidence.add_key(release, pause_before_key_[release.channel], models_);
  for_each_channel(sounded_on, [&](int channel) {
    histories_[channel].enter_sequence(weaker_tone_dbm0(release));
  });

  if (settings_.sequence_terminators[release.key.index]) {
    close(owner, SequenceEnd::kTerminator);
  } else if (is_full(sequence)) {
    close(owner, SequenceEnd::kFull);
  }
}

Samples SequenceCollector::until_next_timeout(Samples now) const {
  Samples longest_pause = 0;
  for_each_channel(open_, [&](int owner) {
    longest_pause = std::max(longest_pause, pause_after(sequences_[owner], now));
  });
  return to_samples(settings_.sequence_timeout) - longest_pause;
}

void SequenceCollector::close_full() {
  for_each_channel(open_, [&](int owner) {
    if (is_full(sequences_[owner])) close(owner, SequenceEnd::kFull);
  });
}

void SequenceCollector::close_all() {
  for_each_channel(open_, [&](int owner) {
    const Samples timeout_end = sequences_[owner].end + to_samples(settings_.sequence_timeout);
    close_after_pause(owner, SequenceEnd::kEnd, timeout_end);
  });
}

void SequenceCollector::discard_all(Samples now) {
  open_ = 0;
  discarded_until_ = now;
  for (PauseHistory& history : histories_) {
    history.leave_sequence();
    history.begin_pause(now);
  }
}

void SequenceCollector::reset() {
  discarded_until_ = kLongAgo;
  std::ranges::fill(histories_, PauseHistory());
}

// The owner of the sequence that a key belongs to. If no open sequence shares a channel with the
// key, the key's own channel will own a new one.
int SequenceCollector::owner_for(int channel, ChannelSet sounded_on) const {
  if (contains(open_, channel)) return channel;
  for (int owner = 0; owner < std::ssize(sequences_); ++owner) {
    if (contains(open_, owner) && (sequences_[owner].channels & sounded_on) != 0) return owner;
  }
  return channel;
}

// The time from the end of a sequence to `until`: the length of the audio, plus the sum of the
// clock's steps, which are jumps in the timestamps. Jitter causes steps both ways, which cancel in
// the sum. A negative sum is ignored, so that a pause is never shorter than its audio.
Samples SequenceCollector::pause_after(const Sequence& sequence, Samples until) const {
  const Samples audio = until - sequence.end;
  if (audio < 0) return audio;
  const Samples steps = timeline_.stepped_until(until + kEdgeError) - sequence.clock_steps_at_end;
  return audio + std::max<Samples>(steps, 0);
}

// Summarises the current pause on the channel of `key`. The key is just before or after the pause.
PauseSummary SequenceCollector::summarise_pause(const KeyEvent& key, Samples pause_end) const {
  const Samples look_back = std::min(to_samples(settings_.sequence_timeout) + kLostKeyLength,
                                     PauseHistory::kLongestLookBack);
  return histories_[key.channel].summarise_until(pause_end, look_back, weaker_tone_dbm0(key));
}

bool SequenceCollector::is_full(const Sequence& sequence) const {
  return sequence.length >= std::min(settings_.sequence_max_keys, kMaxKeys);
}

void SequenceCollector::close_if_timed_out(int owner, Samples earliest_next_onset) {
  const Sequence& sequence = sequences_[owner];
  const Samples timeout = to_samples(settings_.sequence_timeout);
  if (pause_after(sequence, earliest_next_onset) < timeout) return;
  // The closing pause ends where the timeout ran out, because how much later the check comes
  // depends on how the stream was cut into buffers. If a jump in the timestamps made the timeout
  // run out early, the pause is all the audio that there has been.
  close_after_pause(owner, SequenceEnd::kTimeout,
                    std::min(sequence.end + timeout, earliest_next_onset));
}

// The detector may have missed a last key in the pause that closes a sequence, so that pause counts
// towards the confidence too.
void SequenceCollector::close_after_pause(int owner, SequenceEnd reason, Samples pause_end) {
  Confidence& confidence = sequences_[owner].confidence;
  confidence.add_closing_pause(summarise_pause(confidence.last_key(), pause_end), models_);
  close(owner, reason);
}

void SequenceCollector::close(int owner, SequenceEnd reason) {
  // When several sequences close at once, the Listener's callback for the first may have called
  // discard_all(). This sequence is then no longer open.
  if (!contains(open_, owner)) return;
  open_ &= ~set_of(owner);
  const Sequence& sequence = sequences_[owner];
  for_each_channel(sequence.channels, [&](int channel) { histories_[channel].leave_sequence(); });
  const Samples clock_steps = std::clamp<Samples>(
      sequence.clock_steps_at_end - sequence.clock_steps_at_onset, 0, kMostClockStepsInSequence);
  listener_.on_sequence({.digits = sequence.digits.data(),
                         .channel = owner,
                         .onset = sequence.onset,
                         .end = sequence.end + clock_steps,
                         .stamp = sequence.stamp,
                         .reason = reason,
                         .confidence = sequence.confidence.probability()});
}

}  // namespace dtmf
