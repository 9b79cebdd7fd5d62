#include "keys/report/traces.h"

#include <algorithm>
#include <cmath>

namespace dtmf {
namespace {

// Within 9 dB of the keypad, sound can hide a key.
constexpr int kLoudDb = -9;

// A key's first and last moments may lie this far outside its measured edges.
constexpr Samples kGuard = 2 * kWindowLength;

int8_t to_byte(float value) {
  return static_cast<int8_t>(std::lrint(std::clamp(value, -128.F, 127.F)));
}

}  // namespace

Traces::Slot& Traces::slot_at(Samples position) {
  const auto count = std::ssize(slots_);
  const int64_t index = std::max({position / kSlotLength, newest_ - count + 1, int64_t{0}});
  for (newest_ = std::max(newest_, index - count); newest_ < index;) slots_[++newest_ % count] = {};
  return slots_[index % count];
}

void Traces::note_score(Samples position, float score) {
  Slot& slot = slot_at(position);
  slot.score = std::max(slot.score, to_byte(score));
}

void Traces::note_level(Samples position, float db) {
  Slot& slot = slot_at(position);
  slot.level_db = std::max(slot.level_db, to_byte(db));
}

// Losses in a row are one. Otherwise the longer of two recent ones is kept.
void Traces::note_loss(Samples start, Samples end) {
  if (start - loss_end_ > 1) {
    if (start - loss_end_ < kKeyPeriod && end - start < loss_end_ - loss_start_) return;
    loss_start_ = start;
  }
  loss_end_ = end;
}

Traces::Summary Traces::within(Samples start, Samples end) const {
  start = std::max(start, key_end_);
  const auto count = std::ssize(slots_);
  Summary summary{INT8_MIN, INT8_MIN, INT8_MIN,
                  INT8_MIN, 0,        std::min(end, loss_end_) - std::max(start, loss_start_)};
  float last_db = INT8_MIN;
  float last_two_db = INT8_MIN;
  for (int64_t index =
           std::max({(start + kGuard) / kSlotLength + 1, newest_ - count + 1, int64_t{0}});
       index < std::min((end - kGuard) / kSlotLength, newest_ + 1); ++index) {
    const Slot slot = slots_[index % count];
    const float db = slot.level_db;
    summary.best_score = std::max<float>(summary.best_score, slot.score);
    summary.loudest_db = std::max(summary.loudest_db, db);
    summary.loudest_three_db = std::max(summary.loudest_three_db, std::min(last_two_db, db));
    last_two_db = std::min(last_db, db);
    last_db = db;
    summary.loudest_two_db = std::max(summary.loudest_two_db, last_two_db);
    if (slot.level_db > kLoudDb) summary.loud_time += kSlotLength;
  }
  return summary;
}

}  // namespace dtmf
