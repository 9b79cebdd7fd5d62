// Compares a pattern with the bursts in a log. A pause in a pattern asks only that the pattern's
// own sounds are off, so speech or another tone may come between its bursts. The exception
// is a family pattern, for which a pure tone between the bursts is the sign of a tune.
#pragma once

#include <optional>

#include "tones/naming/burst_log.h"

namespace dtmf::tones {

struct CadenceMatch {
  const LoggedBurst* first = nullptr;
  const LoggedBurst* last = nullptr;

  // When the pattern's last pause will have lasted long enough. It may lie in the future.
  Samples complete_at = 0;
};

// The length of a burst, and of the pause before it.
struct Rhythm {
  Samples burst = 0;
  Samples pause = 0;
};

// Matches the pattern's tones to the newest bursts that have its sounds.
std::optional<CadenceMatch> match_cadence(const Pattern& pattern, const BurstLog& log);

// Whether the pattern has had a complete match whose last burst began at `since` or later.
bool has_matched_since(const Pattern& pattern, const BurstLog& log, Samples since, Samples now);

// Whether a partial match, whose first burst had begun by `begun_by`, could still be completed.
bool is_under_way(const Pattern& pattern, const BurstLog& log, Samples begun_by, Samples now);

// The rhythm of a match's last burst. The pause is 0 if no burst of the pattern came before it.
Rhythm rhythm_of(const CadenceMatch& match, const Pattern& pattern, const BurstLog& log);

// Whether two rhythms differ by no more than the error of timing their bursts.
bool is_same_rhythm(const Rhythm& one, const Rhythm& other);

// Whether the burst could be one of the pattern's, going by its sound and its length.
bool fits_a_segment(const Pattern& pattern, const LoggedBurst& burst);

// The sine whose frequency and level are reported for the burst: the one that match_sound() returns
// for the first of the pattern's sounds that the burst has.
Sine principal_sine(const Pattern& pattern, const LoggedBurst& burst);

// Whether two bursts are close enough in pitch to have come from one generator.
bool is_same_pitch(const Sine& one, const Sine& other);

}  // namespace dtmf::tones
