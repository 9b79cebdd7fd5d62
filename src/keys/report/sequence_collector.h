// Gathers released keys into PINs, cues and commands.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <vector>

#include "common/settings.h"
#include "common/timeline.h"
#include "keys/events.h"
#include "keys/report/channel_merger.h"
#include "keys/report/confidence.h"

namespace dtmf {

// A key measured to begin or end this near a step of the clock did so at the step.
constexpr Samples kEdgeError = to_samples(2ms);

class SequenceCollector {
 public:
  static constexpr int kMaxKeys = 256;

  SequenceCollector(int channels, const Timeline& timeline, const Models& models)
      : timeline_(timeline), models_(models), sequences_(channels), traces_(channels) {}

  // A key joins the open sequence of any channel that it sounded on, so a stereo recording gives
  // one sequence whichever channel hears each key first. `stepped` is the clock's before the key.
  void add(const KeyEvent& release, Samples stepped, ChannelSet sounded_on,
           const Settings& settings, Listener& listener);

  [[nodiscard]] bool has_open() const { return open_ != 0; }

  // `settled_until(channels)` is the earliest onset that a key still to come on them can have.
  template <typename SettledUntil>
  void close_timed_out(SettledUntil settled_until, const Settings& settings, Listener& listener) {
    for (ChannelSet left = open_; left != 0; left &= left - 1) {
      const int channel = std::countr_zero(left);
      const Sequence& sequence = sequences_[channel];
      if (pause_after(sequence, settled_until(sequence.channels)) >=
          to_samples(settings.sequence_timeout)) {
        close(channel, SequenceEnd::kTimeout, listener);
      }
    }
  }

  [[nodiscard]] Samples until_next_timeout(Samples now, const Settings& settings) const;

  void close_all(Listener& listener);

  [[nodiscard]] Traces& traces(int channel) { return traces_[channel]; }
  void forget_traces() { std::ranges::fill(traces_, Traces()); }

 private:
  struct Sequence {
    ChannelSet channels = 0;
    Samples onset = 0;
    Samples end = 0;
    Samples stepped_at_onset = 0;
    Samples stepped_at_end = 0;
    uint64_t stamp = 0;
    Confidence confidence{};
    int length = 0;
    std::array<char, kMaxKeys + 1> digits{};
  };

  [[nodiscard]] Samples pause_after(const Sequence& sequence, Samples until) const;
  [[nodiscard]] int owner_for(int channel, ChannelSet sounded_on) const;
  void close(int channel, SequenceEnd reason, Listener& listener);

  ChannelSet open_ = 0;
  const Timeline& timeline_;
  const Models& models_;
  std::vector<Sequence> sequences_;  // by the channel of the first key
  std::vector<Traces> traces_;
};

}  // namespace dtmf
