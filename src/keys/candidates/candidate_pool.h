// The candidates of one channel. A candidate is a pair of tones that may turn out to be a key, and
// it is "pending" from when the pre-detector finds it until it is accepted or given up.
//
// The pool has a fixed number of slots, so it never allocates. If all are pending, a new pair
// evicts the candidate whose tones were seen longest ago. A finished candidate stays in its slot,
// because it remembers things that matter if the same pair is found again.
//
// The Channel passes each finding of the pre-detector to add(). When next_due() has come, it
// examines those of all() that are due, and then calls reschedule().
#pragma once

#include <array>
#include <limits>
#include <span>

#include "keys/candidates/candidate.h"
#include "keys/candidates/pre_detector.h"

namespace dtmf {

class CandidatePool {
 public:
  // Later than any real window.
  static constexpr Window kNever = std::numeric_limits<Window>::max();

  // Starts a candidate for the pair that was found in `block`, or refreshes the one that it has.
  // `found` must hold a key.
  void add(const PreDetection& found, const Blocks& blocks, Block block);

  [[nodiscard]] std::span<Candidate> all() { return slots_; }

  // The first window at which a candidate is due, or kNever if none is pending.
  [[nodiscard]] Window next_due() const { return next_due_; }
  void reschedule();

  // No candidate that is pending at `now` can turn out to be a key that began before this.
  [[nodiscard]] Samples earliest_onset(Window now) const;

 private:
  // Busy music can keep several pairs pending at once, and a key must still find room.
  static constexpr size_t kKeySlots = 6;

  // Pairs outside the user's limits cannot be keys, and are examined only for masking and for near
  // misses. These "suspects" have separate slots, so that they never displace a key.
  static constexpr size_t kSuspectSlots = 2;

  Window next_due_ = kNever;
  std::array<Candidate, kKeySlots + kSuspectSlots> slots_;  // The key slots come first.
};

}  // namespace dtmf
