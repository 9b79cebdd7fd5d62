// The pairs that the gate has proposed. Each is examined again and again, until it is a key, ends
// or is hopeless. Looking out for suspects adds examinations, but those leave no mark on the ones
// that can find a key.
#pragma once

#include <array>
#include <limits>

#include "keys/candidates/pre_detector.h"
#include "keys/classifier/classifier.h"

namespace dtmf {

struct Examination {
  PairTrack& track;
  const Burst& burst;
  const Rise& rise;
  const Decision& decision;
  bool may_be_key;
};

// The channel, as the search sees it.
class Searcher {
 public:
  virtual ~Searcher() = default;
  [[nodiscard]] virtual bool seeks_suspects() const = 0;

  // Whether the pair in this window is a key that has been taken already.
  [[nodiscard]] virtual bool has_heard(Key key, Window window) const = 0;

  virtual void take(const Examination& examination) = 0;

  // A pair that scored as a near miss is over, and never became a key.
  virtual void take_near_miss(const KeyEvent& pair, std::optional<Rejection> rejection) = 0;
};

class Search {
 public:
  static constexpr Window kNever = std::numeric_limits<Window>::max();

  void propose(const Proposal& proposal, const Blocks& blocks, Block block);

  // Examines each pair that is due.
  void examine(const Audio& audio, const Context& context, Searcher& searcher);

  [[nodiscard]] Window next_due() const { return next_due_; }

  // No pair that is being watched at `now` can turn out to be a key that began before this.
  [[nodiscard]] Samples earliest_onset(Window now) const;

 private:
  // What earlier examinations saw of a pair, which the history may no longer hold.
  struct Start {
    Samples onset = 0;
    Samples seen_until = kLongAgo;
    Rise rise;

    void lend_to(Burst& burst, Rise& burst_rise, Samples min_pause);
  };

  struct Watch {
    Window anchor = 0;  // in which its tones sounded
    Window due = 0;     // while inactive, the end of its rest
    Start start;
    KeyEvent best{.key = {}, .tones = {}, .score = -INFINITY};  // of its examinations
    std::optional<Rejection> rejection;                         // at that one
    float examined_power = INFINITY;                            // of both tones
    float other_power = 0;                                      // before it
    Key key;
    bool is_near_miss = false;
    bool is_active = false;
    bool is_buried = false;  // in other sound, and not examined yet
  };

  // The last two are for pairs that can only be suspects, so that they crowd no key out.
  static constexpr size_t kKeyWatches = 6;

  // Returns when to examine it again, or kNever.
  static Window examine_one(Watch& watch, bool may_be_key, const Audio& audio,
                            const Context& context, Searcher& searcher);

  Window next_due_ = kNever;
  std::array<Watch, kKeyWatches + 2> watches_;
};

}  // namespace dtmf
