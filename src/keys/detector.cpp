#include "keys/detector.h"

#include <algorithm>

namespace dtmf {
namespace {

// At the end of the stream this much silence is appended, so that a key that stops with the audio
// is still classified. After that, nothing of the audio is left within a ToneTrack's reach.
constexpr auto kPaddingLength = to_time(ToneTrack::kReach);

// Events arise only when a block is analysed, and a block must lie wholly past the deciding moment.
// Two blocks of silence are always enough for that.
constexpr Samples kEventLatency = 2 * kBlockHop;

}  // namespace

Detector::Detector(const Format& format, const Settings& settings, Listener& listener,
                   const Kernels& kernels, const Models& models)
    : Receiver(format, kernels),
      reporter_(format.channels, settings_, timeline(), models, listener),
      shared_{kernels, models, timeline(), reporter_, ChannelRules(settings)},
      settings_(settings) {
  channels_.reserve(format.channels);
  for (int index = 0; index < format.channels; ++index)
    channels_.emplace_back(format, index, shared_, reporter_.pause_history(index));
  listening_ = select(std::span(channels_), settings.channel);
}

void Detector::configure(const Settings& settings) {
  const auto includes = [](int setting, const Channel& channel) {
    return setting == kAllChannels || setting == channel.index();
  };
  for (Channel& channel : channels_) {
    const bool was_heard = includes(settings_.channel, channel);
    const bool is_heard = includes(settings.channel, channel);
    if (was_heard && !is_heard) finish_channels({&channel, 1});
    // A channel that joins must count its positions from the same start as the others.
    if (!was_heard && is_heard) channel.skip(frames_heard());
  }
  if (settings.sequence_timeout == 0ns) reporter_.close_sequences();
  settings_ = settings;
  reporter_.close_full_sequences();
  shared_.rules = ChannelRules(settings);
  listening_ = select(std::span(channels_), settings.channel);
}

void Detector::discard_sequences() {
  // During a callback, position() is already at the end of the buffer. The keys in the part that
  // has not been analysed yet come after the discard.
  Samples now = position();
  for (const Channel& channel : listening_) now = std::min(now, window_end(channel.next_due()));
  reporter_.discard_sequences(now);
}

void Detector::hear(const std::byte* frames, int64_t count) {
  feed(listening_, frames, count, [this] { analyse(listening_, Source::kStream); });
}

void Detector::skip(int64_t frames) {
  for (Channel& channel : listening_) channel.skip(frames);
  analyse(listening_, Source::kStream);
}

void Detector::begin_hole(Samples end, bool is_loss) {
  for (Channel& channel : listening_) {
    channel.begin_hole(end);
    if (is_loss) reporter_.pause_history(channel.index()).note_loss(position(), end);
  }
}

void Detector::mute_unfinished_keys() {
  for (Channel& channel : listening_) channel.mute_unfinished_key();
}

Samples Detector::cleared_until() const {
  Samples earliest = position();
  for (const Channel& channel : listening_) earliest = std::min(earliest, channel.cleared_until());
  return earliest;
}

std::optional<Samples> Detector::silence_until_event() const {
  if (std::ranges::any_of(listening_, &Channel::has_event_pending)) return kEventLatency;
  if (!reporter_.has_open_sequence() || listening_.empty()) return std::nullopt;
  return std::max<Samples>(reporter_.until_next_timeout(position()), 0) + kEventLatency;
}

void Detector::conclude() {
  const Samples end = position();
  finish_channels(listening_);
  reporter_.close_timed_out([end](ChannelSet) { return end; });
  reporter_.close_sequences();
}

void Detector::restart() {
  reporter_.reset();
  Receiver::restart();
}

// Ends the audio of these channels: decides their last candidates, and releases their keys.
void Detector::finish_channels(std::span<Channel> channels) {
  std::ranges::for_each(channels, &Channel::mute_unfinished_key);
  feed(channels, nullptr, format().frames_in(kPaddingLength),
       [&] { analyse(channels, Source::kPadding); });
  for (Channel& channel : channels) {
    channel.release_key();
    channel.reset();
  }
}

// Analyses all the audio that has been appended. The channels move through the windows in step, so
// the order of their events does not depend on how the audio was cut into buffers.
void Detector::analyse(std::span<Channel> channels, Source source) {
  if (channels.empty()) return;
  const Window newest = channels.front().samples_heard() / kWindowHop;
  while (true) {
    Window window = CandidatePool::kNever;
    for (Channel& channel : channels) {
      // While a sequence is open every block matters, because the sequence may time out in it.
      if (!reporter_.has_open_sequence()) channel.pass_idle_blocks();
      window = std::min(window, channel.next_due());
    }
    if (window > newest) return;
    for (Channel& channel : channels) channel.analyse(window);
    if (source == Source::kStream && reporter_.has_open_sequence()) {
      reporter_.close_timed_out([this](ChannelSet set) { return earliest_unreleased_onset(set); });
    }
  }
}

Samples Detector::earliest_unreleased_onset(ChannelSet channels) const {
  Samples earliest = listening_.front().samples_heard();
  for (const Channel& channel : listening_) {
    if ((channels >> channel.index() & 1U) != 0)
      earliest = std::min(earliest, channel.earliest_unreleased_onset());
  }
  return earliest;
}

}  // namespace dtmf
