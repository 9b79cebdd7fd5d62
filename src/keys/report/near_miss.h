// Near misses: pairs of tones that resembled a key but were rejected. Users turn them on to learn
// why a key was not detected.
//
// A candidate is classified several times while it sounds, but should be reported once, after it
// is over. So each candidate carries a NearMissRecord, which keeps its best decision. When the
// candidate is finished, the Channel passes the record's near miss through its NearMissFilter.
#pragma once

#include <optional>

#include "keys/classifier/classifier.h"

namespace dtmf {

struct NearMiss {
  KeyEvent event;

  // The validity test that the pair failed. It is empty if the pair only scored too low, which the
  // user is told is "interference".
  std::optional<Rejection> rejection;
};

class NearMissRecord {
 public:
  // Call with each decision about the candidate. `is_ready` is false if the burst was classified
  // before it was long enough to be a key.
  void note(const Decision& decision, bool is_ready, const Models& models);

  // Returns the best decision if it is worth reporting, and clears the record.
  std::optional<NearMiss> take();

 private:
  NearMiss best_{.event = {.key = {}, .tones = {}, .score = Decision::kUnscored}, .rejection = {}};
  bool is_worth_reporting_ = false;
};

// Keeps one channel from reporting the same sound twice.
class NearMissFilter {
 public:
  // Reports the near miss to `listener`, unless most of it lies before the end of the channel's
  // last key or near miss. That happens when one sound gives two candidates, as a tone halfway
  // between two rows does.
  void report(NearMiss miss, int channel, const Context& context, KeyListener& listener);

 private:
  Samples reported_until_ = 0;
};

}  // namespace dtmf
