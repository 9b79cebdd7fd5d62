// The DTMF detector: audio in, keys out.
#pragma once

#include <span>
#include <vector>

#include "common/receiver.h"
#include "keys/channel.h"
#include "keys/report/reporter.h"

namespace dtmf {

class Detector final : public Receiver {
 public:
  Detector(const Format& format, const Settings& settings, Listener& listener,
           const Kernels& kernels = best_kernels(), const Models& models = kTrainedModels);

  // Takes effect from the next audio. With a channel that the format lacks, nothing is heard.
  void configure(const Settings& settings);

  // For a mask that must give up the audio so far: mutes what may be a key's first moments.
  void mute_unfinished_keys();

  // For a mask whose sender is late: no key that has yet to be found, on any channel, can have
  // begun before this position.
  [[nodiscard]] Samples cleared_until() const;

  [[nodiscard]] std::optional<Samples> silence_until_event() const override;
  void conclude() override;
  void restart() override;

 private:
  void hear(const std::byte* frames, int64_t count) override;
  void skip(int64_t frames) override;
  void begin_hole(Samples end, bool is_loss) override;

  void analyse(std::span<Channel> channels, bool is_real_time);
  void finish_channels(std::span<Channel> channels);
  [[nodiscard]] Samples settled_until(ChannelSet channels) const;

  std::span<Channel> listening_;
  Reporter reporter_;
  Shared shared_;
  Settings settings_;
  std::vector<Channel> channels_;
};

}  // namespace dtmf
