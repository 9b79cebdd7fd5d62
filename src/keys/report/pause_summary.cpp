#include "keys/report/pause_summary.h"

namespace dtmf {
namespace {

// A slot counts as loud if its pair level is at most this far under the keys' weaker tone. Fading
// and codecs move a key's level by about this much.
constexpr float kLoudMarginDb = 9;

// A slot is mostly a pair of tones if its pair level is at most this far under its total level. The
// weaker tone of a key is 3 to 6 dB under the total. If the key fills only half of a window, the
// tone's filter reads a further 3 dB under the total.
constexpr int kClearPairMarginCodes = 24;  // 9 dB

float level_code_to_dbm0(LevelCode code) {
  return power_to_dbm0(std::bit_cast<float>((code + kLevelCodeOffset) << kLevelCodeShift));
}

// Element N of `runs` is the lowest level of the last N + 1 slots. This moves them on by one slot.
template <size_t kCount>
void extend_runs(std::array<LevelCode, kCount>& runs, LevelCode level) {
  for (size_t index = kCount - 1; index > 0; --index)
    runs[index] = std::min(runs[index - 1], level);
  runs[0] = level;
}

}  // namespace

float PauseSummary::sustained_pair_dbm0(int slots) const {
  return level_code_to_dbm0(sustained_pair[slots - 1]);
}

float PauseSummary::sustained_total_dbm0() const { return level_code_to_dbm0(sustained_total); }

float PauseSummary::clear_pair_dbm0() const { return level_code_to_dbm0(clear_pair); }

PauseScanner::PauseScanner(float key_dbm0)
    : loud_level_(level_code(dbm0_to_power(key_dbm0 - kLoudMarginDb))) {}

void PauseScanner::add(const PauseSlot& slot) {
  extend_runs(pair_runs_, slot.pair_level);
  extend_runs(total_runs_, slot.total_level);
  for (size_t index = 0; index < pair_runs_.size(); ++index)
    summary_.sustained_pair[index] = std::max(summary_.sustained_pair[index], pair_runs_[index]);
  summary_.sustained_total = std::max(summary_.sustained_total, total_runs_.back());
  if (slot.total_level - slot.pair_level <= kClearPairMarginCodes)
    summary_.clear_pair = std::max(summary_.clear_pair, slot.pair_level);
  summary_.best_score = std::max(summary_.best_score, slot.best_score);
  if (slot.pair_level > loud_level_) summary_.loud_time += kSlotLength;
}

}  // namespace dtmf
