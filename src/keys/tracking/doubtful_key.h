// A second chance for the first key of a number.
//
// The classifier accepts a faint or disturbed key more readily if it matches the keypad of the keys
// just before it. The first key has no such help, so it is the one most often missed. DoubtfulKey
// remembers the best pair that passed every validity test but scored too low. When a key is
// accepted soon afterwards, that pair is scored again against the new key's keypad.
#pragma once

#include <optional>

#include "keys/classifier/classifier.h"

namespace dtmf {

class DoubtfulKey {
 public:
  // Offers a pair that scored too low while no keypad was known.
  void offer(const Decision& decision);

  // Call when the key `next` is accepted. Returns the remembered pair if it now proves to be a key.
  // Either way, the pair is then forgotten.
  std::optional<KeyEvent> review(const KeyEvent& next, const Context& context);

 private:
  struct Pair {
    Decision decision;  // The best decision about the burst.
    Samples end;        // The burst may have gone on after that decision.
  };

  std::optional<Pair> best_;
};

}  // namespace dtmf
