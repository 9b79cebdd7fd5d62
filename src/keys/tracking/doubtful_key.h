// A second chance for the first key of a number.
//
// The classifier accepts a faint or disturbed key more readily if it matches "the keypad", meaning
// the exact frequencies and levels of the keys in the last 3 s. The first key has no such help, so
// it is the one most often missed. DoubtfulKey remembers the best pair that passed every validity
// test but scored too low. When a key is accepted within 3 s, that pair is scored again against the
// new key's frequencies and levels.
#pragma once

#include <optional>

#include "keys/classifier/classifier.h"

namespace dtmf {

class DoubtfulKey {
 public:
  // Offers a pair that scored too low while no keypad was known. One burst is offered again each
  // time that it is classified.
  void offer(const Decision& decision);

  // Call when the key `next` is accepted, before the context's memory has it. Returns the
  // remembered pair if it now proves to be a key. Either way, the pair is then forgotten.
  std::optional<KeyEvent> review(const KeyEvent& next, const Context& context);

 private:
  struct Pair {
    Decision decision;  // The best decision about the burst.
    Samples end;        // The burst may have gone on after that decision.
  };

  std::optional<Pair> best_;
};

}  // namespace dtmf
