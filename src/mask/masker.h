// Removes muted audio from the stream.
//
// The Muters (muter.h) report many overlapping mutes, in samples at the analysis rate. The Masker
// joins them into stretches, in frames at the stream's own rate. Its owner holds the audio back for
// lookahead_frames(), passes each mute to mute(), and calls apply() on the audio as it leaves.
#pragma once

#include <chrono>
#include <cstddef>
#include <cstdint>
#include <limits>
#include <optional>
#include <span>
#include <vector>

#include "common/format.h"
#include "common/settings.h"
#include "keys/events.h"

namespace dtmf {

// One unbroken stretch of muted audio, in frames since the detector started. The fade-out comes
// before `start` and the fade-in after `end`.
struct Stretch {
  int channel = kAllChannels;
  int64_t start = 0;
  int64_t end = 0;
  int64_t end_without_hold = 0;  // where it would end if MaskSettings::hold were 0
  uint64_t stamp = 0;            // the owner's time for `start`, such as a GStreamer timestamp
  bool is_masked = true;         // false while masking is off
};

// With a shorter look-ahead, the start of a clean key can leave before the key has been found.
constexpr auto kLeastSafeLookahead = 48ms;

class Masker {
 public:
  Masker(const Format& format, std::chrono::nanoseconds lookahead);

  // `now` is the number of frames heard. A key that began before masking went off stays masked,
  // but its hold ends.
  void configure(const MaskSettings& mask, const Settings& detector, int64_t now);

  // A mute reaches back at most this many frames from the moment when it becomes known. Older audio
  // can therefore be sent, and the result does not depend on the size of the buffers.
  [[nodiscard]] int64_t lookahead_frames() const { return lookahead_frames_; }

  // Adds a mute. If that starts a stretch, `stamp_of(position)` is called for the stretch's stamp.
  template <typename StampOf>
  void mute(const Mute& mute, StampOf stamp_of) {
    if (Stretch* begun = add(mute))
      begun->stamp = stamp_of(begun->start * kAnalysisRateHz / format_.rate_hz);
  }

  // Skips the frames from `frame` on that are muted already, and returns the first that a later
  // mute could still change. Once masking has been off for a second, no mute can change anything,
  // and the result is the largest int64_t.
  [[nodiscard]] int64_t first_undecided_from(int64_t frame) const;

  // This is false for most of a call, so the owner can skip its work on stretches.
  [[nodiscard]] bool has_stretches() const { return !stretches_.empty(); }

  // Whether apply() would change any of the bytes.
  [[nodiscard]] bool changes(int64_t first_byte, int64_t end_byte) const;

  // Mutes and fades `bytes`, which start `first_byte` bytes into the stream. They may begin and
  // end in the middle of a sample.
  void apply(int64_t first_byte, std::span<std::byte> bytes) const;

  // Removes and returns the next masked stretch that ends, with its fade, before `frame`. Stretches
  // that were not masked are dropped on the way.
  std::optional<Stretch> take_stretch_before(int64_t frame);

  // Cuts every stretch off at `frame`, where the audio stops.
  void end_at(int64_t frame);

  // Forgets all stretches, for a stream whose frames are counted from 0 again.
  void restart();

 private:
  static constexpr int64_t kForEver = std::numeric_limits<int64_t>::max();

  [[nodiscard]] int64_t frame_at(Samples position) const;
  [[nodiscard]] int64_t oldest_held_at(Samples position) const;
  [[nodiscard]] Stretch stretch_for(const Mute& mute) const;

  // Joins the mute to the stretches. If it starts a stretch or makes one start earlier, returns
  // that stretch, which needs a new stamp. Otherwise returns null.
  Stretch* add(const Mute& mute);

  [[nodiscard]] bool touches(const Stretch& stretch, int64_t first_byte, int64_t end_byte) const;
  void apply(const Stretch& stretch, int64_t first_byte, std::span<std::byte> bytes) const;
  void mix_frame(const Stretch& stretch, int64_t frame, int64_t offset,
                 std::span<std::byte> bytes) const;
  [[nodiscard]] float fill_at(int64_t frame) const;

  Format format_;
  int64_t lookahead_frames_;
  int64_t fade_frames_;
  int64_t hold_frames_ = 0;
  Fill fill_ = Fill::kSilence;
  bool masks_each_channel_alone_ = false;
  bool hears_one_channel_ = false;
  // The frame at which masking was switched off. It is kForEver while masking is on, and 0 if
  // masking has been off since the stream started.
  int64_t masking_until_ = kForEver;
  // In order of start. It allocates only if one buffer holds more keys than any buffer before.
  std::vector<Stretch> stretches_;
};

}  // namespace dtmf
