// Joins mutes into the stretches to take out, and takes them out of the audio.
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

// In frames, counted as the detector counts them. The fades lie outside it.
struct Stretch {
  int channel = kAllChannels;
  int64_t start = 0;
  int64_t end = 0;
  int64_t end_without_hold = 0;
  uint64_t stamp = 0;
  bool is_masked = true;  // false while masking is off
};

// With less, the start of a clean key can leave before it is found. A test holds it to that.
constexpr auto kLeastSafeLookahead = 48ms;

class Masker {
 public:
  Masker(const Format& format, std::chrono::nanoseconds lookahead);

  // `now` is the number of frames heard. A key that began before masking went off stays masked,
  // but its hold ends.
  void configure(const MaskSettings& mask, const Settings& detector, int64_t now);

  // No mute changes audio that is older than this when the mute becomes known. So once audio is
  // this old it may be sent, and the result does not depend on how it was cut.
  [[nodiscard]] int64_t lookahead_frames() const { return lookahead_frames_; }

  // `stamp_of(position)` gives the stamp for a new stretch.
  template <typename StampOf>
  void mute(const Mute& mute, StampOf stamp_of) {
    if (Stretch* begun = add(mute))
      begun->stamp = stamp_of(begun->start * kAnalysisRateHz / format_.rate_hz);
  }

  // Whether apply() would change any of the bytes.
  [[nodiscard]] bool changes(int64_t first_byte, int64_t end_byte) const;

  // The bytes may begin and end inside a sample.
  void apply(int64_t first_byte, std::span<std::byte> bytes) const;

  // Forgets the stretches that cannot touch audio from `frame` on, and returns the next of them
  // that was masked.
  std::optional<Stretch> take_stretch_before(int64_t frame);

  // The audio stops at `frame`.
  void end_at(int64_t frame);

  // The count of frames starts again.
  void restart();

 private:
  static constexpr int64_t kForEver = std::numeric_limits<int64_t>::max();

  [[nodiscard]] int64_t frame_at(Samples position) const;
  [[nodiscard]] int64_t oldest_held_at(Samples position) const;
  [[nodiscard]] Stretch stretch_for(const Mute& mute) const;

  // Returns the stretch that it became part of, if that has a new start.
  Stretch* add(const Mute& mute);

  [[nodiscard]] bool touches(const Stretch& stretch, int64_t first_byte, int64_t end_byte) const;
  void apply(const Stretch& stretch, int64_t first_byte, std::span<std::byte> bytes) const;
  [[nodiscard]] float fill_at(int64_t frame) const;

  Format format_;
  int64_t lookahead_frames_;
  int64_t fade_frames_;
  int64_t hold_frames_ = 0;
  Fill fill_ = Fill::kSilence;
  bool masks_each_channel_alone_ = false;
  int64_t masking_until_ = kForEver;
  // It grows only if one buffer holds more keys than any before it.
  std::vector<Stretch> stretches_;
};

}  // namespace dtmf
