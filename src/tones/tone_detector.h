// The detector of a call's signal tones: audio goes in, and the starts and ends of named tones come
// out. Each channel passes through two stages:
//
//   audio -> BurstAnalyser (bursts/) -> bursts -> ToneNamer (naming/) -> ToneListener
//
// The first measures steady sounds and knows no names. The second compares them with the plan
// (plan.h). This class steps all channels through time together, and reports a tone only once when
// several channels carry it.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <vector>

#include "common/receiver.h"
#include "tones/naming/tone_namer.h"
#include "tones/plan.h"
#include "tones/tone_events.h"

namespace dtmf::tones {

class ToneDetector final : public Receiver {
 public:
  ToneDetector(const Format& format, ToneListener& listener,
               const Kernels& kernels = best_kernels());

  // Only `channel` and `min-level` are used from the settings. Changing the plan ends every tone
  // and allocates memory. If the allocation throws, the detector listens for nothing until
  // configure() next succeeds. `plan` must not be null.
  void configure(const Settings& settings, const std::shared_ptr<const TonePlan>& plan);

  // A forward jump in the timestamps of over kLongestLoss is treated as that much silence, unless a
  // burst is sounding. A sender that suppresses silence leaves out the pauses of a cadence, and
  // after a decoder such jumps are the only sign of them.
  void step_clock(Samples length) override;

  [[nodiscard]] std::optional<Samples> silence_until_event() const override;
  void conclude() override;

 private:
  // The two stages for one channel.
  class ToneChannel final : private ToneNamer::Output {
   public:
    ToneChannel(ToneDetector& detector, const Kernels& kernels, int index);

    // Receiver::feed() calls these two.
    [[nodiscard]] int index() const { return index_; }
    void append(const std::byte* samples, int64_t count) {
      input_.append(samples, count, kernels_);
    }

    [[nodiscard]] ChannelInput& input() { return input_; }

    void set_plan(const TonePlan& plan);
    void step(Samples now);
    void step_in_silence(Samples now);

    // Whether the channel must be stepped at every hop, and not only when a spectrum is due.
    [[nodiscard]] bool is_busy() const {
      return analyser_.is_tracking() || (namer_ && namer_->has_work());
    }

    [[nodiscard]] bool is_sounding(Samples now) const {
      return analyser_.is_sounding(audio_at(now));
    }

    // Ends every tone, and forgets every burst.
    void forget();

   private:
    // What the listener has been told about the current tone of one name.
    struct Report {
      uint64_t stamp = 0;  // the listener's own time for the onset, which the end repeats
      bool is_end_wanted = false;
    };

    [[nodiscard]] ToneAudio audio_at(Samples now) const;
    [[nodiscard]] bool has_named_same_tone(size_t name_id, const ToneSpan& span,
                                           const Burst& burst) const;
    void start_tone(size_t name_id, const ToneEvent& event, const Burst& last_burst) override;
    void end_tone(size_t name_id, const ToneEvent& event) override;

    ToneDetector& detector_;
    const Kernels& kernels_;
    int index_;
    ChannelInput input_;
    BurstAnalyser analyser_;
    std::optional<ToneNamer> namer_;  // none until there is a plan
    std::vector<Report> reports_;     // by name
  };

  void hear(const std::byte* frames, int64_t count) override;
  void skip(int64_t frames) override;

  void analyse();
  [[nodiscard]] bool is_any_channel_busy() const;
  [[nodiscard]] Samples last_whole_hop(ToneChannel& channel) const;

  ToneListener& listener_;
  std::shared_ptr<const TonePlan> plan_;
  std::vector<ToneChannel> channels_;
  std::span<ToneChannel> listening_;
  float min_power_ = 0;
  Samples analysed_ = 0;

  // How far the timestamps have jumped back, and not yet forward again. Jitter moves the timestamps
  // both ways if packets are stamped as they arrive, so this is subtracted from a jump forward.
  Samples timestamp_lag_ = 0;
};

}  // namespace dtmf::tones

// What the rest of the project uses.
namespace dtmf {
using tones::ToneDetector;
}  // namespace dtmf
