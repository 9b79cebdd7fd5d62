// The recent bursts of one channel, in order of onset, each with the sounds of the plan that it
// matches. Everything that names a tone reads this log, and not the audio.
#pragma once

#include <array>
#include <span>

#include "tones/bursts/burst.h"
#include "tones/plan.h"

namespace dtmf::tones {

struct LoggedBurst : Burst {
  SoundSet sounds;
};

class BurstLog {
 public:
  // Room for the bursts of the longest pattern, and for unrelated bursts that fall between them.
  static constexpr size_t kUnrelatedBursts = 8;
  static constexpr size_t kCapacity = kMostSegments + kUnrelatedBursts;

  // Adds the burst, or replaces the one with the same onset. A full log drops its oldest burst.
  void record(const Burst& burst, const SoundSet& sounds);

  // These do nothing if no burst in the log has that onset.
  void set_end(Samples onset, Samples end);
  void remove(Samples onset);

  // The newest first.
  [[nodiscard]] std::span<const LoggedBurst> bursts() const { return {bursts_.data(), count_}; }

  // These return null if there is no such burst.
  [[nodiscard]] const LoggedBurst* find(Samples onset) const;
  [[nodiscard]] const LoggedBurst* newest_with(size_t sound_id, Samples onset_before) const;
  [[nodiscard]] const LoggedBurst* newest_with_any(const SoundSet& sounds,
                                                   Samples onset_before) const;

 private:
  // The place of the newest burst whose onset is not after `onset`.
  [[nodiscard]] size_t place_for(Samples onset) const;
  [[nodiscard]] bool has_onset_at(size_t place, Samples onset) const {
    return place < count_ && bursts_[place].onset == onset;
  }

  size_t count_ = 0;
  SoundSet all_sounds_;  // of every burst in the log, so that most searches can be skipped
  std::array<LoggedBurst, kCapacity> bursts_;
};

}  // namespace dtmf::tones
