// The DTMF detector: interleaved S16 bytes in, events out. Only the constructor allocates.
#pragma once

#include <array>
#include <cstddef>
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
           const Kernels& kernels = best_kernels());
  Detector(const Detector&) = delete;
  Detector& operator=(const Detector&) = delete;

  // Takes effect from the next audio. With a channel that the format lacks, nothing is heard.
  void configure(const Settings& settings);

  // Any number of bytes, at any address. How the audio is cut changes no event.
  void push(std::span<const std::byte> bytes);

  // The same as pushing zeros, at a cost that does not grow with their number.
  void push_silent_bytes(size_t count);

  // Whole frames that were lost. They count as silence and leave a frame cut in two as it is.
  void push_hole(int64_t frames);

  // Judges the audio so far, releases any key and closes any sequence. Time then restarts at 0.
  void finish();

  [[nodiscard]] int64_t frames_heard() const { return frames_heard_; }

 private:
  static std::span<Channel> select(std::span<Channel> channels, int setting);

  void push_frames(const std::byte* frames, int64_t count);
  void feed(std::span<Channel> channels, const std::byte* frames, int64_t count, bool is_real_time);
  void analyse(std::span<Channel> channels, bool is_real_time);
  void finish_channels(std::span<Channel> channels);
  [[nodiscard]] Samples settled_until(ChannelSet channels) const;

  Format format_;
  const Kernels& kernels_;
  std::span<Channel> listening_;
  int64_t frames_heard_ = 0;
  int64_t frames_per_chunk_;
  size_t partial_frame_bytes_ = 0;
  ChannelRules rules_;
  Reporter reporter_;
  Settings settings_;
  std::vector<Channel> channels_;
  std::array<std::byte, sizeof(int16_t) * kMaxChannels> partial_frame_{};
};

}  // namespace dtmf
