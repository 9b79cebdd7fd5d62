#include "detector.h"

#include <algorithm>
#include <stdexcept>
#include <string>

#include "input/deinterleave.h"

namespace dtmf {
namespace {

// After this much silence nothing but silence is left in a channel's history or its gate.
constexpr auto kSilenceToForget = 320ms;
static_assert(to_samples(kSilenceToForget) > History::kCapacity);

// Enough for the gate to notice, and the verdict to see the end of, a key that stops with the
// audio.
constexpr auto kSilenceToJudge = 64ms;

const Format& checked(const Format& format) {
  if (format.rate_hz < kAnalysisRateHz || format.rate_hz > kMaxRateHz) {
    throw std::invalid_argument("a rate of " + std::to_string(format.rate_hz) +
                                " Hz is outside 8000 to 192000");
  }
  if (format.channels < 1 || format.channels > kMaxChannels) {
    throw std::invalid_argument(std::to_string(format.channels) + " channels is outside 1 to 64");
  }
  return format;
}

}  // namespace

Detector::Detector(const Format& format, const Settings& settings, Listener& listener,
                   const Kernels& kernels, const Evidence& evidence)
    : format_(checked(format)),
      frames_per_chunk_(format.frames_in(to_time(ChannelInput::kMostAppended))),
      reporter_(format.channels, settings_, timeline_, listener),
      shared_{kernels, evidence, timeline_, reporter_, ChannelRules(settings)},
      settings_(settings) {
  channels_.reserve(format.channels);
  for (int index = 0; index < format.channels; ++index)
    channels_.emplace_back(format, index, shared_);
  listening_ = select(channels_, settings.channel);
}

std::span<Channel> Detector::select(std::span<Channel> channels, int setting) {
  if (setting == kAllChannels) return channels;
  if (setting < 0 || setting >= std::ssize(channels)) return {};
  return channels.subspan(setting, 1);
}

void Detector::configure(const Settings& settings) {
  const auto includes = [](int setting, const Channel& channel) {
    return setting == kAllChannels || setting == channel.index();
  };
  for (Channel& channel : channels_) {
    const bool was_heard = includes(settings_.channel, channel);
    const bool is_heard = includes(settings.channel, channel);
    if (was_heard && !is_heard) finish_channels({&channel, 1});
    if (!was_heard && is_heard) channel.skip(frames_heard_);
  }
  if (settings.sequence_timeout == 0ns) reporter_.close_sequences();
  settings_ = settings;
  shared_.rules = ChannelRules(settings);
  for (Channel& channel : channels_) channel.forget_what_is_not_sought();
  listening_ = select(channels_, settings.channel);
}

void Detector::push(std::span<const std::byte> bytes) {
  const size_t frame_bytes = format_.frame_bytes();
  if (partial_frame_bytes_ > 0) {
    const size_t taken = std::min(bytes.size(), frame_bytes - partial_frame_bytes_);
    std::copy_n(bytes.begin(), taken, &partial_frame_[partial_frame_bytes_]);
    bytes = bytes.subspan(taken);
    partial_frame_bytes_ += taken;
    if (partial_frame_bytes_ < frame_bytes) return;
    push_frames(partial_frame_.data(), 1);
  }
  const size_t frames =
      format_.channels == 1 ? bytes.size() / sizeof(int16_t) : bytes.size() / frame_bytes;
  partial_frame_bytes_ = bytes.size() - frames * frame_bytes;
  push_frames(bytes.data(), static_cast<int64_t>(frames));
  if (partial_frame_bytes_ > 0)
    std::ranges::copy(bytes.last(partial_frame_bytes_), partial_frame_.begin());
}

void Detector::push_silent_bytes(size_t count) {
  static constexpr std::array<std::byte, sizeof(partial_frame_)> kZeros{};
  const size_t frame_bytes = format_.frame_bytes();
  const size_t to_frame_end = std::min(count, (frame_bytes - partial_frame_bytes_) % frame_bytes);
  push({kZeros.data(), to_frame_end});
  push_hole(static_cast<int64_t>((count - to_frame_end) / frame_bytes));
  push({kZeros.data(), (count - to_frame_end) % frame_bytes});
}

void Detector::push_hole(int64_t frames) {
  const int64_t fed = std::min(frames, format_.frames_in(kSilenceToForget));
  push_frames(nullptr, fed);
  if (fed == frames) return;
  frames_heard_ += frames - fed;
  for (Channel& channel : listening_) channel.skip(frames - fed);
  analyse(listening_, true);
}

void Detector::push_loss(int64_t frames) {
  timeline_.add_loss(position(), (frames_heard_ + frames) * kAnalysisRateHz / format_.rate_hz);
  push_hole(frames);
}

void Detector::mute_unfinished_keys() {
  for (Channel& channel : listening_) channel.mute_unfinished_key();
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
  timeline_ = {};
  frames_heard_ = 0;
  partial_frame_bytes_ = 0;
}

void Detector::finish_channels(std::span<Channel> channels) {
  if (settings_.report_mutes) std::ranges::for_each(channels, &Channel::mute_unfinished_key);
  feed(channels, nullptr, format_.frames_in(kSilenceToJudge), false);
  for (Channel& channel : channels) {
    channel.release_all();
    channel.reset();
  }
}

inline void Detector::push_frames(const std::byte* frames, int64_t count) {
  frames_heard_ += count;
  feed(listening_, frames, count, true);
}

inline void Detector::feed(std::span<Channel> channels, const std::byte* frames, int64_t count,
                           bool is_real_time) {
  if (channels.empty()) return;
  const auto append = [first = channels.data()](int index, const std::byte* samples,
                                                int64_t sample_count) {
    first[index].append(samples, sample_count);
  };
  while (count > 0) {
    const int64_t chunk = std::min(count, frames_per_chunk_);
    deinterleave(frames, chunk, format_, channels.front().index(),
                 static_cast<int>(channels.size()), shared_.kernels, append);
    analyse(channels, is_real_time);
    count -= chunk;
    if (frames != nullptr) frames += chunk * format_.frame_bytes();
  }
}

// All channels pass each window together, so the order of events does not depend on the chunks.
inline void Detector::analyse(std::span<Channel> channels, bool is_real_time) {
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
