// The detector of a call's other tones: audio in, names out.
//
//   input -> a spectrum now and then -> a tracker for each sound -> cadence -> start and end
#pragma once

#include <memory>
#include <span>
#include <vector>

#include "common/receiver.h"
#include "tones/cadence.h"

namespace dtmf {

struct ToneEvent {
  const char* name = "";  // valid during the call
  int channel = 0;
  ToneBurst span;      // the first burst, with the end of the last
  uint64_t stamp = 0;  // ToneListener::stamp of the onset
};

class ToneListener {
 public:
  virtual ~ToneListener() = default;

  // Returns whether the end is wanted too.
  virtual bool on_tone(const ToneEvent& event) = 0;
  virtual void on_tone_end(const ToneEvent& event) = 0;

  // As Listener::stamp.
  virtual uint64_t stamp(Samples onset, Samples stepped) = 0;
};

class ToneDetector final : public Receiver {
 public:
  ToneDetector(const Format& format, ToneListener& listener,
               const Kernels& kernels = best_kernels());

  // Of the settings it heeds the channel and the least level. Another plan ends every tone, and
  // allocates. If that throws, it listens for nothing.
  void configure(const Settings& settings, const std::shared_ptr<const TonePlan>& plan);

  [[nodiscard]] std::optional<Samples> silence_until_event() const override;
  void conclude() override;

 private:
  // What is known of one name on one channel.
  struct Tone {
    const Pattern* pattern = nullptr;  // while it goes on
    ToneEvent event;
    bool is_end_wanted = false;
  };

  class Line {
   public:
    Line(const Format& format, int index) : input(format), index_(index) {}

    [[nodiscard]] int index() const { return index_; }
    void append(const std::byte* samples, int64_t count) { input.append(samples, count, *kernels); }

    const Kernels* kernels = nullptr;
    ChannelInput input;
    std::vector<SoundTracker> trackers;
    std::vector<Tone> tones;
    Samples busy_until = kLongAgo;  // after this only a spectrum can lead to anything

   private:
    int index_;
  };

  void hear(const std::byte* frames, int64_t count) override;
  void skip(int64_t frames) override;

  void analyse(std::span<Line> lines);
  void track(Line& line, Samples now);
  void follow(Line& line, Samples now);
  void begin(Line& line, const Pattern& pattern, const ToneBurst& first, Samples now);
  void end(Tone& tone);
  void forget(Line& line);

  ToneListener& listener_;
  std::shared_ptr<const TonePlan> plan_;
  std::vector<Line> lines_;
  std::span<Line> listening_;
  float min_power_ = 0;
  Samples spectrum_interval_ = kToneHop;
  Samples longest_pause_ = 0;
  Samples analysed_ = 0;
};

}  // namespace dtmf
