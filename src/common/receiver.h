// What the key detector and the tone detector share: interleaved S16 bytes and holes come in, and
// go to the channels as whole frames, a chunk at a time. Only constructors allocate.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <optional>
#include <span>

#include "common/input/channel_input.h"
#include "common/input/deinterleave.h"
#include "common/settings.h"
#include "common/timeline.h"

namespace dtmf {

class Receiver {
 public:
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;
  virtual ~Receiver() = default;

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

  // How much more silence may lead to an event, if any will.
  [[nodiscard]] virtual std::optional<Samples> silence_until_event() const = 0;

  // Judges the audio so far, and ends all that has begun. restart() must follow.
  virtual void conclude() = 0;

  // Time restarts at 0.
  virtual void restart();

  void finish() {
    conclude();
    restart();
  }

  [[nodiscard]] int64_t frames_heard() const { return frames_heard_; }
  [[nodiscard]] int64_t bytes_heard() const {
    return frames_heard_ * static_cast<int64_t>(format_.frame_bytes()) +
           static_cast<int64_t>(partial_frame_bytes_);
  }
  [[nodiscard]] const Timeline& timeline() const { return timeline_; }

 protected:
  // Throws std::invalid_argument for a format outside 8 to 192 kHz and 1 to 64 channels.
  Receiver(const Format& format, const Kernels& kernels);

  // Null stands for silence.
  virtual void hear(const std::byte* frames, int64_t count) = 0;

  // Passes over silence, which follows a whole history of silence.
  virtual void skip(int64_t frames) = 0;

  virtual void begin_hole(Samples /*end*/, bool /*is_loss*/) {}

  // Those that a `channel` setting names.
  template <typename Channel>
  static std::span<Channel> select(std::span<Channel> channels, int setting) {
    if (setting == kAllChannels) return channels;
    if (setting < 0 || setting >= std::ssize(channels)) return {};
    return channels.subspan(setting, 1);
  }

  // Appends each chunk to the channels, then calls `analyse`.
  template <typename Channel, typename Analyse>
  void feed(std::span<Channel> channels, const std::byte* frames, int64_t count, Analyse analyse) {
    if (channels.empty()) return;
    const auto append = [first = channels.data()](int index, const std::byte* samples,
                                                  int64_t sample_count) {
      first[index].append(samples, sample_count);
    };
    while (count > 0) {
      const int64_t chunk = std::min(count, frames_per_chunk_);
      deinterleave(frames, chunk, format_, channels.front().index(),
                   static_cast<int>(channels.size()), kernels_, append);
      analyse();
      count -= chunk;
      if (frames != nullptr) frames += chunk * format_.frame_bytes();
    }
  }

  [[nodiscard]] const Format& format() const { return format_; }
  [[nodiscard]] Samples position() const { return position_after(0); }

 private:
  [[nodiscard]] Samples position_after(int64_t frames) const {
    return (frames_heard_ + frames) * kAnalysisRateHz / format_.rate_hz;
  }
  void push_frames(const std::byte* frames, int64_t count) {
    frames_heard_ += count;
    hear(frames, count);
  }
  void push_silence(int64_t frames);

  Format format_;
  const Kernels& kernels_;
  int64_t frames_heard_ = 0;
  int64_t frames_per_chunk_;
  size_t partial_frame_bytes_ = 0;
  Timeline timeline_;
  std::array<std::byte, sizeof(int16_t) * kMaxChannels> partial_frame_{};
};

}  // namespace dtmf
