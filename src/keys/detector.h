// The DTMF detector: audio goes in, and key events come out. This is the class that the rest of the
// project uses.
//
// Make a Detector for the audio's format, and give it audio with the push methods of Receiver. It
// calls the Listener for each press, release, sequence, near miss and mute. At the end of the
// stream, call finish(). Only the constructor allocates. A Detector belongs to one thread.
//
// The Detector itself only schedules. Each audio channel has a Channel, which holds the detection
// pipeline (start reading at channel.h). Their events pass through one Reporter to the Listener.
#pragma once

#include <span>
#include <vector>

#include "common/receiver.h"
#include "keys/channel.h"
#include "keys/report/reporter.h"

namespace dtmf {

class Detector final : public Receiver {
 public:
  // `listener`, `kernels` and `models` must outlive the detector.
  Detector(const Format& format, const Settings& settings, Listener& listener,
           const Kernels& kernels = best_kernels(), const Models& models = kTrainedModels);

  // The settings apply from the next audio. If they name a channel that the format does not have,
  // nothing is detected.
  void configure(const Settings& settings);

  // Drops every open sequence without reporting it. Keys that have already begun are still pressed
  // and released, but join no sequence. The Listener may call this from any of its callbacks.
  void discard_sequences();

  // Call when the mask must send audio whose sequel has not arrived. It mutes the newest audio if
  // that may be the start of a key.
  void mute_unfinished_keys();

  // For a mask whose sender is late: no key that has yet to be found, on any channel, can have
  // begun before this position.
  [[nodiscard]] Samples cleared_until() const;

  // Call as early as possible before pushing a packet. See common/prefetch.h.
  [[gnu::always_inline]] void prefetch_for_packet() const {
    prefetch_start_of(*this, timeline(), listening_, reporter_);
    prefetch(shared_);
    const Samples start = position();
    for (const Channel& channel : listening_) channel.prefetch_at(start);
  }

  [[nodiscard]] std::optional<Samples> silence_until_event() const override;
  void conclude() override;
  void restart() override;

 private:
  // Whether the audio under analysis is the stream's own, or silence that was appended to flush out
  // the last decisions. That padding must not count towards a sequence's timeout.
  enum class Source { kStream, kPadding };

  void hear(const std::byte* frames, int64_t count) override;
  void skip(int64_t frames) override;
  void begin_hole(Samples end, bool is_loss) override;

  void analyse(std::span<Channel> channels, Source source);
  void finish_channels(std::span<Channel> channels);
  [[nodiscard]] Samples earliest_unreleased_onset(ChannelSet channels) const;

  std::span<Channel> listening_;  // The channels that the `channel` setting selects.
  Reporter reporter_;
  Shared shared_;
  Settings settings_;
  std::vector<Channel> channels_;
};

}  // namespace dtmf
