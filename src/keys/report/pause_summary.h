// A summary of the signs that a key may have been lost in one pause of a sequence.
//
// A lost key leaves one of three signs: a pair of tones that the classifier rejected, sound that
// was loud enough to hide a key, or a hole in the audio. PauseHistory records these for each 24 ms
// slot of a channel. A PauseScanner reads the slots of one pause in order, and reduces them to a
// PauseSummary, whose size does not depend on the length of the pause.
#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>

#include "common/filters/goertzel_bank.h"

namespace dtmf {

constexpr int kBlocksPerSlot = 2;
constexpr Samples kSlotLength = kBlocksPerSlot * kBlockHop;

// A power on a logarithmic scale, in steps of about 0.4 dB. Every block of every channel is coded,
// so the code is simply the float's exponent and the top three bits of its mantissa.
using LevelCode = uint8_t;

constexpr int kLevelCodeShift = 20;
constexpr uint32_t kLevelCodeOffset = std::bit_cast<uint32_t>(1.F) >> kLevelCodeShift;

// Code 0 is silence, or -87 dBm0. Code 255 is above full scale.
inline LevelCode level_code(float power) {
  const uint32_t code = (std::bit_cast<uint32_t>(power + 1) >> kLevelCodeShift) - kLevelCodeOffset;
  return static_cast<LevelCode>(std::min<uint32_t>(code, UINT8_MAX));
}

// What is remembered of 24 ms of audio. The defaults stand for silence.
struct PauseSlot {
  // The weaker of the strongest row filter and the strongest column filter. A key raises both, so
  // a slot that holds a hidden key has about that key's level here, or more.
  LevelCode pair_level = 0;
  LevelCode total_level = 0;     // of all the sound, at any frequency
  int8_t best_score = INT8_MIN;  // of the rejected pairs of tones whose middle is in the slot
};

struct PauseSummary {
  // The longest run of slots that is measured, which at 144 ms is about the length of a usual key.
  static constexpr int kLongestRun = 6;

  // The highest pair level that was kept up for a run of `slots` slots, from 1 to kLongestRun.
  [[nodiscard]] float sustained_pair_dbm0(int slots) const;

  // The highest total level that was kept up for a run of kTotalRun slots.
  [[nodiscard]] float sustained_total_dbm0() const;
  static constexpr int kTotalRun = 3;

  // The highest pair level of the slots whose sound was mostly a pair of tones. It tells a fragment
  // of a key from a click, which is as short and as loud.
  [[nodiscard]] float clear_pair_dbm0() const;

  std::array<LevelCode, kLongestRun> sustained_pair{};  // element N is for runs of N + 1 slots
  LevelCode sustained_total = 0;
  LevelCode clear_pair = 0;
  int8_t best_score = INT8_MIN;
  Samples loud_time = 0;     // how long the pair level was near or over the keys' own level
  Samples longest_loss = 0;  // of the holes where audio was lost
};

class PauseScanner {
 public:
  // `key_dbm0` is the level of the weaker tone of a key next to the pause.
  explicit PauseScanner(float key_dbm0);

  void add(const PauseSlot& slot);

  [[nodiscard]] const PauseSummary& summary() const { return summary_; }

 private:
  PauseSummary summary_;
  LevelCode loud_level_;
  // Element N is the lowest level of the last N + 1 slots.
  std::array<LevelCode, PauseSummary::kLongestRun> pair_runs_{};
  std::array<LevelCode, PauseSummary::kTotalRun> total_runs_{};
};

}  // namespace dtmf
