#include "mask/lone_tone.h"

#include <algorithm>
#include <cmath>

#include "common/keypad.h"
#include "keys/features/measurement.h"

namespace dtmf {
namespace {

// The tone is 20 dB above all the sound that there was four blocks (48 ms) earlier.
constexpr float kToneOnsetRatio = 100;
constexpr int kBlocksBeforeOnset = 4;

// A tone under one quantisation step is rounding noise.
constexpr float kFaintestTonePower = 1;

// The tone is at least this share of all the sound.
constexpr float kLeastToneShare = 0.75F;

// Beeps and musical notes often fall on a row's frequency. So a row counts only if one column has
// this share of the power in the four columns, which shows that a faint high tone is there.
constexpr float kLeastColumnShare = 0.75F;

// An oscillator has this tone-to-residual ratio. A voice or an instrument seldom does.
constexpr float kLeastToneSteadinessDb = 30;

// ITU-T Q.23 allows a keypad to be this far off nominal. A wider limit would take in other beeps.
constexpr float kKeypadErrorPercent = 1.8F;

Key strongest_key(const BankOutput& block) {
  return Key::from_filters(
      index_of(load(block.power, 0), block.strongest_low),
      kGroupSize + index_of(load(block.power, kGroupSize), block.strongest_high));
}

bool one_column_stands_out(const BankOutput& block) {
  return block.strongest_high >= sum_of(load(block.power, kGroupSize)) * kLeastColumnShare;
}

}  // namespace

bool may_begin_lone_tone(const Blocks& blocks, Block block) {
  const auto strongest = [&](int age) {
    return std::max(blocks[block - age].strongest_low, blocks[block - age].strongest_high);
  };
  const auto total = [&](int age) { return blocks[block - age].total_power; };
  // The tone must fill the last two blocks.
  const float tone_power = std::min(strongest(0), strongest(1));
  return tone_power > total(kBlocksBeforeOnset) * kToneOnsetRatio + kFaintestTonePower &&
         tone_power > std::max(total(0), total(1)) * kLeastToneShare;
}

std::optional<LoneTone> lone_tone(const Audio& audio, const BankOutput& block) {
  const Key key = strongest_key(block);
  const bool is_row = block.strongest_low > block.strongest_high;
  if (is_row && !one_column_stands_out(block)) return std::nullopt;

  ToneTrack track(audio, is_row ? key.low_filter() : key.high_filter());
  const WindowRange windows{audio.newest - kWindowsPerBlock - 1, audio.newest};
  track.reach_back_to(windows.first);
  const Tone tone = measure_tone(track, windows);
  if (tone.steadiness_db < kLeastToneSteadinessDb || tone.offset_percent > kKeypadErrorPercent)
    return std::nullopt;

  const Samples onset = window_start(windows.first);
  return LoneTone{key,
                  {.onset = onset,
                   .start = onset,
                   .end = window_centre(audio.newest),
                   .inner = windows,
                   .amplitude = {std::sqrt(block.strongest_low), std::sqrt(block.strongest_high)}}};
}

}  // namespace dtmf
