// A second chance for a key whose start was hidden: by other sound, a fade or a tone that came
// late. Once its two tones stand alone, that stretch is judged with no credit for how it began.
#pragma once

#include <optional>

#include "search/gate.h"
#include "track/key_tracker.h"

namespace dtmf {

class LonePair {
 public:
  // Call at each look, with the key whose tones the gate sees standing alone, if any.
  void advance(const Audio& audio, std::optional<Key> seen, const Limits& limits,
               KeyTracker& tracker, KeyListener& listener);

  // The onset that the pair would have as a key, while it may still become one.
  [[nodiscard]] std::optional<Samples> pending_onset() const {
    return is_pending_ ? std::optional(window_centre(windows_.first)) : std::nullopt;
  }

 private:
  void begin(Key key, WindowRange windows, const RecentKeys& recent);
  void examine(const Audio& audio, const Limits& limits, KeyTracker& tracker,
               KeyListener& listener);

  Key key_;
  WindowRange windows_;  // in which it has stood alone
  Window due_ = 0;
  bool is_pending_ = false;
  bool is_leftover_ = false;  // of a key that has been reported
};

}  // namespace dtmf
