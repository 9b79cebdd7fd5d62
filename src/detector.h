// The DTMF detector: interleaved S16 bytes in, events out. Only the constructor allocates.
#pragma once

#include <array>
#include <cstddef>
#include <optional>
#include <span>
#include <vector>

#include "base/settings.h"
#include "channel.h"
#include "filters/kernels.h"
#include "measure/events.h"
#include "report/reporter.h"

namespace dtmf {

class Detector {
 public:
  // Throws std::invalid_argument for a format outside 8 to 192 kHz and 1 to 64 channels.
  Detector(const Format& format, const Settings& settings, Listener& listener,
           const Kernels& kernels = best_kernels(), const Evidence& evidence = kFittedEvidence);
  Detector(const Detector&) = delete;
  Detector& operator=(const Detector&) = delete;

  // Takes effect from the next audio. With a channel that the format lacks, nothing is heard.
  void configure(const Settings& settings);

  // Any number of bytes, at any address. How the audio is cut changes no event.
  void push(std::span<const std::byte> bytes);

  // The same as pushing zeros, at a cost that does not grow with their number.
  void push_silent_bytes(size_t count);

  // Whole frames of silence that were not sent. They leave a frame cut in two as it is.
  void push_hole(int64_t frames);

  // The same for frames that were lost. Up to kLongestLoss, a key on both sides is one key.
  void push_loss(int64_t frames);

  // The stream's clock has stepped, either way, though no audio is missing. That moves times and
  // can close a sequence. It parts two presses only if it is long and their tones break off at it.
  void step_clock(Samples length) { timeline_.add_step(position(), length); }

  // For a mask that must give up the audio so far: mutes what may be a key's first moments.
  void mute_unfinished_keys();

  // How much more silence may lead to an event, if any will.
  [[nodiscard]] std::optional<Samples> silence_until_event() const;

  // Judges the audio so far, releases any key and closes any sequence. After `before_restart`, time
  // restarts at 0.
  template <typename Action = void (*)()>
  void finish(Action before_restart = [] {}) {
    conclude();
    before_restart();
    restart();
  }

  [[nodiscard]] int64_t frames_heard() const { return frames_heard_; }
  [[nodiscard]] int64_t bytes_heard() const {
    return frames_heard_ * static_cast<int64_t>(format_.frame_bytes()) +
           static_cast<int64_t>(partial_frame_bytes_);
  }
  [[nodiscard]] const Timeline& timeline() const { return timeline_; }

 private:
  static std::span<Channel> select(std::span<Channel> channels, int setting);

  [[nodiscard]] Samples position() const {
    return frames_heard_ * kAnalysisRateHz / format_.rate_hz;
  }
  void conclude();
  void restart();
  void push_frames(const std::byte* frames, int64_t count);
  void feed(std::span<Channel> channels, const std::byte* frames, int64_t count, bool is_real_time);
  void analyse(std::span<Channel> channels, bool is_real_time);
  void finish_channels(std::span<Channel> channels);
  [[nodiscard]] Samples settled_until(ChannelSet channels) const;

  Format format_;
  std::span<Channel> listening_;
  int64_t frames_heard_ = 0;
  int64_t frames_per_chunk_;
  size_t partial_frame_bytes_ = 0;
  Reporter reporter_;
  Shared shared_;
  Settings settings_;
  Timeline timeline_;
  std::vector<Channel> channels_;
  std::array<std::byte, sizeof(int16_t) * kMaxChannels> partial_frame_{};
};

}  // namespace dtmf
