#include "keys/detector.h"

#include <algorithm>

namespace dtmf {
namespace {

// Enough for every pair that stops with the audio to have had its last examination.
constexpr auto kSilenceToJudge = to_time(ToneTrack::kReach);

}  // namespace

Detector::Detector(const Format& format, const Settings& settings, Listener& listener,
                   const Kernels& kernels, const Models& models)
    : Receiver(format, kernels),
      reporter_(format.channels, settings_, timeline(), models, listener),
      shared_{kernels, models, timeline(), reporter_, ChannelRules(settings)},
      settings_(settings) {
  channels_.reserve(format.channels);
  for (int index = 0; index < format.channels; ++index)
    channels_.emplace_back(format, index, shared_, reporter_.traces(index));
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
    if (!was_heard && is_heard) channel.skip(frames_heard());
  }
  if (settings.sequence_timeout == 0ns) reporter_.close_sequences();
  settings_ = settings;
  shared_.rules = ChannelRules(settings);
  listening_ = select(std::span(channels_), settings.channel);
}

void Detector::hear(const std::byte* frames, int64_t count) {
  feed(listening_, frames, count, [this] { analyse(listening_, true); });
}

void Detector::skip(int64_t frames) {
  for (Channel& channel : listening_) channel.skip(frames);
  analyse(listening_, true);
}

void Detector::begin_hole(Samples end, bool is_loss) {
  for (Channel& channel : listening_) {
    channel.begin_hole(end);
    if (is_loss) reporter_.traces(channel.index()).note_loss(position(), end);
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
  constexpr Samples kTwoBlocks = window_end(window_of(2));
  if (std::ranges::any_of(listening_, &Channel::has_pair_pending)) return kTwoBlocks;
  if (!reporter_.has_open_sequence() || listening_.empty()) return std::nullopt;
  return std::max<Samples>(reporter_.until_next_timeout(position()), 0) + kTwoBlocks;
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

void Detector::finish_channels(std::span<Channel> channels) {
  std::ranges::for_each(channels, &Channel::mute_unfinished_key);
  feed(channels, nullptr, format().frames_in(kSilenceToJudge), [&] { analyse(channels, false); });
  for (Channel& channel : channels) {
    channel.release_all();
    channel.reset();
  }
}

// All channels pass each window together, so the order of events does not depend on the chunks.
void Detector::analyse(std::span<Channel> channels, bool is_real_time) {
  if (channels.empty()) return;
  const Window newest = channels.front().samples_heard() / kWindowHop;
  while (true) {
    Window window = Search::kNever;
    for (Channel& channel : channels) {
      if (!reporter_.has_open_sequence()) channel.pass_idle_blocks();
      window = std::min(window, channel.next_due());
    }
    if (window > newest) return;
    for (Channel& channel : channels) channel.analyse(window);
    if (is_real_time && reporter_.has_open_sequence()) {
      reporter_.close_timed_out([this](ChannelSet set) { return settled_until(set); });
    }
  }
}

Samples Detector::settled_until(ChannelSet channels) const {
  Samples earliest = listening_.front().samples_heard();
  for (const Channel& channel : listening_) {
    if ((channels >> channel.index() & 1U) != 0)
      earliest = std::min(earliest, channel.settled_until());
  }
  return earliest;
}

}  // namespace dtmf
