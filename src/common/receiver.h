// The base class of the key detector and the tone detector. It is their common input stage:
//
//   bytes -> whole frames -> S16 (S16Converter) -> one channel at a time (deinterleave)
//         -> 8 kHz history (ChannelInput, which each of the subclass's channels owns)
//
// A frame is one sample of every channel. The caller pushes audio and reports holes in it, and
// calls finish() at the end of a stream. The Receiver hands the S16 frames to the subclass's
// hear(), which passes them to feed(). feed() does the rest of the diagram, and calls back whenever
// there is new history to analyse. Only constructors allocate.
#pragma once

#include <algorithm>
#include <array>
#include <cstddef>
#include <memory>
#include <optional>
#include <span>

#include "common/input/channel_input.h"
#include "common/input/deinterleave.h"
#include "common/input/s16_converter.h"
#include "common/settings.h"
#include "common/timeline.h"

namespace dtmf {

class Receiver {
 public:
  Receiver(const Receiver&) = delete;
  Receiver& operator=(const Receiver&) = delete;
  virtual ~Receiver() = default;

  // Takes any number of bytes, at any address. Part of a frame is kept for the next call, so the
  // events do not depend on how the audio is cut.
  void push(std::span<const std::byte> bytes);

  // The same as pushing `count` zero bytes, at a cost that does not grow with `count`.
  void push_silent_bytes(size_t count);

  // Reports frames that were not sent because they were silent. A partial frame stays pending.
  void push_hole(int64_t frames);

  // Reports frames that were lost, so their content is unknown. If the loss is no longer than
  // kLongestLoss, the same key on both sides of it is one press.
  void push_loss(int64_t frames);

  // Reports that the timestamps have jumped forward or back, though no audio is known to be
  // missing. The jump moves the times of later events and can close a sequence. It splits a key
  // into two presses only if it is long and the tones are discontinuous there.
  virtual void step_clock(Samples length) { timeline_.add_step(position(), length); }

  // How much more silence must be pushed before the next event, such as a release or a timeout, can
  // happen. It is empty if silence would cause no event. The caller sets its stall timer by this.
  [[nodiscard]] virtual std::optional<Samples> silence_until_event() const = 0;

  // Analyses the remaining audio, and reports the end of every key, sequence or tone in progress.
  // restart() must follow.
  virtual void conclude() = 0;

  // Forgets the stream, and counts time from 0 again.
  virtual void restart();

  void finish() {
    conclude();
    restart();
  }

  // Both count from the last restart, holes included. The bytes are in the input's own format.
  [[nodiscard]] int64_t frames_heard() const { return frames_heard_; }
  [[nodiscard]] int64_t bytes_heard() const {
    return frames_heard_ * static_cast<int64_t>(input_frame_bytes_) +
           static_cast<int64_t>(partial_frame_bytes_);
  }
  [[nodiscard]] const Timeline& timeline() const { return timeline_; }

 protected:
  // Throws std::invalid_argument for a format outside 8 to 192 kHz and 1 to 64 channels.
  Receiver(const Format& format, const Kernels& kernels);

  // Analyses interleaved S16 frames. Null stands for silence.
  virtual void hear(const std::byte* frames, int64_t count) = 0;

  // Advances over silence without analysing it. It is called only for the rest of a long hole, once
  // hear() has been given enough silence to fill the history.
  virtual void skip(int64_t frames) = 0;

  // Announces that the silence which follows, up to `end`, stands for a hole in the stream.
  virtual void begin_hole(Samples /*end*/, bool /*is_loss*/) {}

  // The channels that a `channel` setting names: all, one, or none if the stream lacks it.
  template <typename Channel>
  static std::span<Channel> select(std::span<Channel> channels, int setting) {
    if (setting == kAllChannels) return channels;
    if (setting < 0 || setting >= std::ssize(channels)) return {};
    return channels.subspan(setting, 1);
  }

  // Appends the frames to the channels' histories, and calls `analyse` after each chunk. A chunk is
  // short enough not to overwrite history that the analysis still needs.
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
      if (frames != nullptr) frames += chunk * format_.channels * sizeof(int16_t);
    }
  }

  // The format of the frames that hear() is given: the input's rate and channels, in S16.
  [[nodiscard]] const Format& format() const { return format_; }

  // The end of the audio so far, at the analysis rate.
  [[nodiscard]] Samples position() const { return position_after(0); }
  [[nodiscard]] Samples position_after(int64_t frames) const {
    return (frames_heard_ + frames) * kAnalysisRateHz / format_.rate_hz;
  }

 private:
  void push_frames(const std::byte* frames, int64_t count) {
    converter_ ? push_converted(frames, count) : push_s16(frames, count);
  }
  void push_s16(const std::byte* frames, int64_t count) {
    frames_heard_ += count;
    hear(frames, count);
  }
  void push_converted(const std::byte* frames, int64_t count);
  void push_silence(int64_t frames);

  Format format_;
  const Kernels& kernels_;
  std::unique_ptr<S16Converter> converter_;  // null if the input is S16
  size_t input_frame_bytes_;
  int64_t frames_heard_ = 0;
  int64_t frames_per_chunk_;
  size_t partial_frame_bytes_ = 0;
  Timeline timeline_;
  std::array<std::byte, kMaxSampleBytes * kMaxChannels> partial_frame_{};
};

}  // namespace dtmf
