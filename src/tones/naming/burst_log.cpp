#include "tones/naming/burst_log.h"

#include <algorithm>

namespace dtmf::tones {

void BurstLog::record(const Burst& burst, const SoundSet& sounds) {
  const size_t place = place_for(burst.onset);
  if (place == kCapacity) return;
  if (!has_onset_at(place, burst.onset)) {
    count_ = std::min(count_ + 1, kCapacity);
    std::shift_right(bursts_.begin() + place, bursts_.begin() + count_, 1);
  }
  bursts_[place] = {burst, sounds};
  all_sounds_.reset();
  for (const LoggedBurst& each : bursts()) all_sounds_ |= each.sounds;
}

void BurstLog::set_end(Samples onset, Samples end) {
  const size_t place = place_for(onset);
  if (has_onset_at(place, onset)) bursts_[place].end = end;
}

void BurstLog::remove(Samples onset) {
  const size_t place = place_for(onset);
  if (!has_onset_at(place, onset)) return;
  std::shift_left(bursts_.begin() + place, bursts_.begin() + count_, 1);
  --count_;
}

const LoggedBurst* BurstLog::find(Samples onset) const {
  const size_t place = place_for(onset);
  return has_onset_at(place, onset) ? &bursts_[place] : nullptr;
}

const LoggedBurst* BurstLog::newest_with(size_t sound_id, Samples onset_before) const {
  if (!all_sounds_[sound_id]) return nullptr;
  for (const LoggedBurst& burst : bursts()) {
    if (burst.onset < onset_before && burst.sounds[sound_id]) return &burst;
  }
  return nullptr;
}

const LoggedBurst* BurstLog::newest_with_any(const SoundSet& sounds, Samples onset_before) const {
  for (const LoggedBurst& burst : bursts()) {
    if (burst.onset < onset_before && (burst.sounds & sounds).any()) return &burst;
  }
  return nullptr;
}

size_t BurstLog::place_for(Samples onset) const {
  size_t place = 0;
  while (place < count_ && bursts_[place].onset > onset) ++place;
  return place;
}

}  // namespace dtmf::tones
