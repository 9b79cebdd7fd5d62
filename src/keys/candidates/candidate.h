// A candidate is a pair of tones that the pre-detector has found, and that may turn out to be a
// key. It remembers what one measurement of the pair must pass on to the next, and when the next
// one is due. It does not classify anything itself.
//
// Time is counted in windows, which are 16 ms long and 4 ms apart. A "burst" is the span in which
// both tones sound. A "suspect" is a pair that need not be a key, but from which a listener might
// tell one, so that the masking element must remove it from the audio.
//
// Each time that a candidate is due, its Channel calls find_burst() and then one of these:
//   - drop(), if there is no burst to be found;
//   - wait(), if it is too early to decide;
//   - measure_start() and, after classifying the burst, conclude().
#pragma once

#include <cmath>
#include <optional>

#include "keys/candidates/schedule.h"
#include "keys/classifier/classifier.h"
#include "keys/report/near_miss.h"

namespace dtmf {

class Candidate {
 public:
  // The transitions:
  //
  //   kIdle    -> kActive   start(): the pre-detector has found the pair.
  //   kIdle    -> kBuried   start(): the same, but the pair is a small part of the sound.
  //   kBuried  -> kActive   find_burst(): a quick check finds both tones on frequency.
  //   kBuried  -> kIdle     drop(): that check fails.
  //   kActive  -> kActive   wait() or conclude(): no key yet, but the burst may become one.
  //   kActive  -> kIdle     drop(), wait() or conclude(): the burst is a key, or it is over.
  //   kActive  -> kResting  conclude(): the burst goes on, but is rejected early, which
  //                         means that the classifier finds it nothing like a key.
  //   kResting -> kActive   start(), once the rest is over. It may go to kBuried too.
  //
  // The rest saves time. Without it, a long note would be found and measured again every 12 ms.
  enum class State : uint8_t { kIdle, kBuried, kActive, kResting };

  // What the pre-detector knew when it found the pair.
  struct Sighting {
    Key key;
    bool may_be_key;      // If false, the pair can only be a suspect.
    bool is_buried;       // Whether the pair is a small part of the sound.
    float ambient_power;  // The mean power of the sound that came before.
  };

  [[nodiscard]] bool can_start(Window now) const {
    return state_ == State::kIdle || (state_ == State::kResting && now >= rests_until_);
  }

  // Makes the candidate due at once. The caller must then call advance_anchor(). What is known of
  // the burst's start is kept, because the pair may be the same sound, back from a dip.
  void start(const Sighting& sighting, Window now);

  // Notes a window in which both tones are known to sound. The search for the burst's edges starts
  // from the latest such window, called the anchor.
  void advance_anchor(Window window) { anchor_ = std::max(anchor_, window); }

  // Finds where the tones began and, if they have stopped, where they ended. Returns nothing if
  // they are plainly off frequency, or too long ago to measure.
  std::optional<Burst> find_burst(PairTrack& track, const Context& context);

  // Returns how sharply the burst began. If the burst began too long ago for the audio history to
  // show that, this also moves its onset back to where an earlier measurement found it.
  Rise measure_start(PairTrack& track, Burst& burst, Samples min_pause) const;

  void drop() { state_ = State::kIdle; }
  void wait(const Schedule& schedule);
  void conclude(const Decision& decision, const Schedule& schedule);

  // Whether the candidate is waiting to be measured.
  [[nodiscard]] bool is_pending() const {
    return state_ == State::kBuried || state_ == State::kActive;
  }
  [[nodiscard]] Window due() const { return due_; }  // Meaningful only while it is pending.

  [[nodiscard]] Key key() const { return sighting_.key; }
  [[nodiscard]] bool may_be_key() const { return sighting_.may_be_key; }
  [[nodiscard]] float ambient_power() const { return sighting_.ambient_power; }
  [[nodiscard]] Window anchor() const { return anchor_; }

  // Whether a pair of this power is so much louder than the burst that was last measured that it
  // must be a different sound.
  [[nodiscard]] bool is_outdone_by(float pair_power) const;

  // The earliest onset that the burst can turn out to have, if the history reaches back to
  // `oldest`.
  [[nodiscard]] Samples earliest_onset(Samples oldest) const;

  // The best decision so far, which is reported if the candidate never becomes a key.
  [[nodiscard]] NearMissRecord& near_miss_record() { return near_miss_record_; }

 private:
  // The start of the burst as an earlier measurement found it.
  struct KnownStart {
    Samples onset;
    Samples sounded_until;  // The end of the burst at that measurement.
    Rise rise;
  };

  State state_ = State::kIdle;
  Window due_ = 0;
  Window rests_until_ = 0;
  Window anchor_ = 0;
  Sighting sighting_{};
  std::optional<float> measured_power_;  // Of both tones, at the last measurement.
  std::optional<KnownStart> known_start_;
  NearMissRecord near_miss_record_;
};

}  // namespace dtmf
