// The pairs that the gate has proposed. Each is examined again and again, until it turns out to be
// what is sought, ends or is hopeless.
#pragma once

#include <array>
#include <limits>

#include "judge/verdict.h"
#include "search/gate.h"

namespace dtmf {

// A pair that has turned out to be a key, or a suspect.
struct Find {
  PairTrack& track;
  const Burst& burst;
  Edge rise;
  const Verdict& verdict;
};

// The channel, as a search sees it.
class Searcher {
 public:
  virtual ~Searcher() = default;
  [[nodiscard]] virtual Context context(Quarry quarry) const = 0;

  // Whether the pair in this window is one that has been taken already.
  [[nodiscard]] virtual bool has_heard(Quarry quarry, Key key, Window window) const = 0;

  // Returns whether the pair needs no more examining.
  virtual bool take(Quarry quarry, const Find& find) = 0;
};

class Search {
 public:
  static constexpr Window kNever = std::numeric_limits<Window>::max();

  explicit Search(Quarry quarry) : quarry_(quarry) {}

  // `block` is the one at the proposal's anchor.
  void propose(const Proposal& proposal, const BankOutput& block, Window now);

  // Examines each pair that is due.
  void examine(const Audio& audio, Searcher& searcher);

  [[nodiscard]] Window next_due() const { return next_due_; }
  [[nodiscard]] bool is_empty() const { return next_due_ == kNever; }

  // No pair that is being watched at `now` can turn out to have begun before this.
  [[nodiscard]] Samples earliest_onset(Window now) const;

 private:
  struct Watch {
    Window anchor = 0;
    Window alone_from =
        kNever;      // if the gate saw it stand alone, from here to a block past the anchor
    Window due = 0;  // while inactive, the end of its rest
    // What earlier examinations saw, which the history may no longer hold.
    Samples onset = 0;
    Samples seen_until = kLongAgo;
    Edge rise;
    float examined_power = INFINITY;  // of both tones
    Key key;
    bool is_active = false;

    [[nodiscard]] bool is_of(const Proposal& proposal) const {
      return key == proposal.key && (alone_from != kNever) == proposal.stands_alone;
    }
    void recall_start(Burst& burst, Edge& burst_rise, Samples min_pause);
  };

  // Returns when to examine it again, or kNever.
  Window examine_one(Watch& watch, const Audio& audio, Searcher& searcher) const;
  [[nodiscard]] bool has_stale_twin(const Watch& watch) const;
  [[nodiscard]] int windows_to_wait(const Burst& burst) const;

  Window next_due_ = kNever;
  Quarry quarry_;
  std::array<Watch, 6> watches_;
};

}  // namespace dtmf
