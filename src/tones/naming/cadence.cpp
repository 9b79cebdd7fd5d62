#include "tones/naming/cadence.h"

#include <algorithm>
#include <cmath>

#include "tones/naming/sound_match.h"

namespace dtmf::tones {
namespace {

constexpr Samples kFarFuture = -kLongAgo;

// How much two bursts of one generator may differ after a codec and a poor line.
constexpr float kSameSourcePitchRatio = 0.015F;
constexpr float kSameSourceLevelDb = 6;
constexpr float kSameSourceLengthRatio = 0.2F;

// A codec can move each edge of a burst by about half of this.
constexpr Samples kLengthError = to_samples(24ms);

// The same pitch twice within this time is a repeated note in a tune. The two rings of a double
// ring are further apart.
constexpr Samples kLongestGapInTune = to_samples(150ms);

// A codec is slow to take up a new tone. So two tones that should touch may have a gap of up to a
// quarter of the first segment's greatest length.
constexpr Samples kJointGapDivisor = 4;

// After a lost packet, Opus can take this long to bring a tone back to half of its amplitude.
constexpr Samples kLongestDropOutInSegment = to_samples(180ms);

// The limit on gap / (burst + gap + burst) for a drop-out. It is under a third, so that the pause
// of a cadence with equal on and off times is not taken for a drop-out.
constexpr float kLargestDropOutShare = 0.28F;

// The allowed time from the end of a tone to the start of the next, when the pattern has no pause
// between them.
Range<Samples> joint_after(const Segment& tone) {
  return {-kJointSlack, std::max(kJointSlack, tone.length.most / kJointGapDivisor)};
}

// Whether `earlier` resembles `later`, as two bursts of a family's pattern must.
bool resembles(const Pattern& pattern, const LoggedBurst& earlier, const LoggedBurst& later) {
  const auto slack = static_cast<Samples>(kSameSourceLengthRatio * earlier.length());
  const Sine earlier_sine = principal_sine(pattern, earlier);
  const Sine later_sine = principal_sine(pattern, later);
  return is_same_pitch(earlier_sine, later_sine) &&
         std::abs(power_over_db(earlier_sine.power, later_sine.power)) < kSameSourceLevelDb &&
         later.length() <= earlier.length() + slack &&
         (!later.is_over || later.length() >= earlier.length() - slack);
}

// Two notes of a tune can look like a cadence. Two bursts are taken for a tune if either holds:
//   - A burst that is pure, or that has their pitch, starts between them.
//   - A burst of their pitch ends just before the first. "Just before" is less than half of their
//     pause, and less than kLongestGapInTune.
bool are_notes_of_tune(const LoggedBurst& earlier, const LoggedBurst& later, const BurstLog& log) {
  const Samples too_soon = std::min((later.onset - earlier.end) / 2, kLongestGapInTune);
  return std::ranges::any_of(log.bursts(), [&](const LoggedBurst& other) {
    const bool is_same_note = is_same_pitch(other.sines.strongest(), later.sines.strongest());
    if (other.onset < earlier.onset) return is_same_note && earlier.onset - other.end < too_soon;
    return other.onset > earlier.onset && other.onset < later.onset &&
           (is_same_note || other.is_pure);
  });
}

bool are_one_cadence(const Pattern& pattern, const LoggedBurst& earlier, const LoggedBurst& later,
                     const BurstLog& log) {
  return earlier.is_clean && resembles(pattern, earlier, later) &&
         !are_notes_of_tune(earlier, later, log);
}

// Drop-outs are forgiven only in a built-in pattern that describes one particular tone. A user's
// pattern keeps its stated timing. A family covers many countries with wide ranges, which already
// match some music, and forgiving drop-outs would make it match more.
bool allows_drop_outs(const Pattern& pattern) { return pattern.is_built_in && !pattern.is_family; }

// Whether the gap between two bursts is short enough to be a drop-out after a lost packet.
bool is_drop_out_between(const LoggedBurst& earlier, const LoggedBurst& later) {
  const Samples gap = later.onset - earlier.end;
  const Samples joined_length = later.end - earlier.onset;
  return gap <= kLongestDropOutInSegment &&
         static_cast<float>(gap) <= kLargestDropOutShare * static_cast<float>(joined_length);
}

// A drop-out cuts a segment into two bursts. Given the burst with which a segment ends, returns the
// burst with which it starts. That is usually the same burst.
const LoggedBurst* start_of_segment(const Pattern& pattern, const Segment& tone,
                                    const LoggedBurst* ending, const BurstLog& log) {
  if (!allows_drop_outs(pattern)) return ending;
  const LoggedBurst* before = log.newest_with(tone.sound_id, ending->onset);
  if (before == nullptr || !is_drop_out_between(*before, *ending)) return ending;

  const bool may_last_any_time = &tone == &pattern.segments.back();
  return may_last_any_time || ending->end - before->onset <= tone.length.most ? before : ending;
}

// Given that `burst` is the tone of segment `index`, matches the segments before it, from the last
// to the first. Returns the burst of the pattern's first tone, or null.
const LoggedBurst* match_back_from(const Pattern& pattern, size_t index, const LoggedBurst* burst,
                                   const BurstLog& log) {
  if (pattern.is_family && !burst->is_clean) return nullptr;
  const Segments& segments = pattern.segments;
  // A drop-out can also open a gap where two tones should touch. Only one such gap is allowed,
  // because tones that are all apart are more likely to be the notes of a tune.
  bool may_drop_out_at_joint = allows_drop_outs(pattern);
  while (index > 0) {
    const Segment* pause = nullptr;
    if (segments[index - 1].is_pause()) {
      pause = &segments[--index];
      const LoggedBurst* before = log.newest_with_any(pattern.sounds, burst->onset);
      if (before != nullptr && burst->onset - before->end < pause->length.least) return nullptr;
      if (index == 0) break;
    }

    const Segment& tone = segments[--index];
    const LoggedBurst* earlier = log.newest_with(tone.sound_id, burst->onset);
    if (earlier == nullptr) return nullptr;
    const Samples gap = burst->onset - earlier->end;
    const Range<Samples> allowed_gap = pause != nullptr ? pause->length : joint_after(tone);
    if (gap < allowed_gap.least) return nullptr;
    if (gap > allowed_gap.most) {
      const bool is_forgiven =
          pause == nullptr && may_drop_out_at_joint && is_drop_out_between(*earlier, *burst);
      if (!is_forgiven) return nullptr;
      may_drop_out_at_joint = false;
    }
    const LoggedBurst* start = start_of_segment(pattern, tone, earlier, log);
    if (!tone.length.holds(earlier->end - start->onset) ||
        (pattern.is_family && !are_one_cadence(pattern, *earlier, *burst, log)))
      return nullptr;
    burst = start;
  }
  return burst;
}

// Returns the segments that give the whole length of a burst or a pause. Ringing is recognised
// part-way through its second burst, so the last segment of such a pattern is only a minimum, and
// is left out. No other built-in pattern of several segments ends in a tone.
std::span<const Segment> segments_of_true_length(const Pattern& pattern) {
  const std::span<const Segment> segments = pattern.segments;
  const bool ends_in_part_of_ring =
      pattern.is_built_in && segments.size() > 1 && !segments.back().is_pause();
  return ends_in_part_of_ring ? segments.first(segments.size() - 1) : segments;
}

// The place of the pattern's last segment that is not a pause.
size_t last_tone_index(const Pattern& pattern) {
  return pattern.segments.size() - (pattern.segments.back().is_pause() ? 2 : 1);
}

// Matches the pattern with `last` as its last tone, whose sound that burst must have.
std::optional<CadenceMatch> match_ending_with(const LoggedBurst* last, const Pattern& pattern,
                                              const BurstLog& log) {
  const Segment& ending = pattern.segments.back();
  const size_t index = last_tone_index(pattern);
  const Segment& tone = pattern.segments[index];
  const LoggedBurst* start = start_of_segment(pattern, tone, last, log);
  const Samples length = last->end - start->onset;
  if (length < tone.length.least) return std::nullopt;

  // A tone at the very end of a pattern may go on for any time. One before a pause must stop.
  if (ending.is_pause() && (!last->is_over || length > tone.length.most)) return std::nullopt;
  const LoggedBurst* first = match_back_from(pattern, index, start, log);
  if (first == nullptr) return std::nullopt;
  if (!ending.is_pause()) return CadenceMatch{first, last, last->end};

  const Samples complete_at = last->end + ending.length.least;
  // The pause is broken if another of the pattern's bursts begins before the pause is long enough.
  const bool is_pause_broken = log.newest_with_any(pattern.sounds, complete_at) != last;
  if (is_pause_broken) return std::nullopt;
  return CadenceMatch{first, last, complete_at};
}

}  // namespace

std::optional<CadenceMatch> match_cadence(const Pattern& pattern, const BurstLog& log) {
  const size_t last_sound_id = pattern.segments[last_tone_index(pattern)].sound_id;
  const LoggedBurst* last = log.newest_with(last_sound_id, kFarFuture);
  return last != nullptr ? match_ending_with(last, pattern, log) : std::nullopt;
}

bool has_matched_since(const Pattern& pattern, const BurstLog& log, Samples since, Samples now) {
  const size_t last_sound_id = pattern.segments[last_tone_index(pattern)].sound_id;
  return std::ranges::any_of(log.bursts(), [&](const LoggedBurst& last) {
    if (last.onset < since || !last.sounds[last_sound_id]) return false;
    const std::optional<CadenceMatch> match = match_ending_with(&last, pattern, log);
    return match && match->complete_at <= now;
  });
}

bool is_under_way(const Pattern& pattern, const BurstLog& log, Samples begun_by, Samples now) {
  const LoggedBurst* newest = log.newest_with_any(pattern.sounds, kFarFuture);
  if (newest == nullptr) return false;
  const Segments& segments = pattern.segments;
  for (size_t index = 0; index < segments.size(); ++index) {
    const Segment& tone = segments[index];
    if (tone.is_pause() || !newest->sounds[tone.sound_id] || newest->length() > tone.length.most)
      continue;
    if (newest->is_over) {
      if (index + 1 == segments.size() || newest->length() < tone.length.least) continue;
      const Segment& next = segments[index + 1];
      // A pause with no upper limit is always the last segment, so only its minimum is awaited.
      const Samples longest_pause =
          next.length.most == kEndless ? next.length.least : next.length.most;
      const Samples longest_gap = next.is_pause() ? longest_pause : joint_after(tone).most;
      if (now > newest->end + longest_gap + kBurstReportDelay) continue;
    }
    // start_of_segment() is not used for the newest burst, which may still be growing. A short real
    // pause before such a burst could be mistaken for a drop-out.
    const LoggedBurst* first = match_back_from(pattern, index, newest, log);
    if (first != nullptr && first->onset <= begun_by) return true;
  }
  return false;
}

Rhythm rhythm_of(const CadenceMatch& match, const Pattern& pattern, const BurstLog& log) {
  const LoggedBurst* before = log.newest_with_any(pattern.sounds, match.last->onset);
  return {.burst = match.last->length(),
          .pause = before != nullptr ? match.last->onset - before->end : 0};
}

bool is_same_rhythm(const Rhythm& one, const Rhythm& other) {
  return std::abs(one.burst - other.burst) <= kLengthError &&
         std::abs(one.pause - other.pause) <= kLengthError;
}

bool fits_a_segment(const Pattern& pattern, const LoggedBurst& burst) {
  return std::ranges::any_of(segments_of_true_length(pattern), [&](const Segment& segment) {
    if (segment.is_pause() || !burst.sounds[segment.sound_id]) return false;
    const bool is_steady_tone = pattern.segments.size() == 1;
    return (is_steady_tone || burst.length() <= segment.length.most) &&
           (!burst.is_over || burst.length() >= segment.length.least);
  });
}

Sine principal_sine(const Pattern& pattern, const LoggedBurst& burst) {
  for (const Segment& segment : pattern.segments) {
    if (!segment.sound || !burst.sounds[segment.sound_id]) continue;
    if (const auto sine = match_sound(*segment.sound, burst, 0)) return *sine;
  }
  return burst.sines.strongest();
}

bool is_same_pitch(const Sine& one, const Sine& other) {
  return std::abs(one.hz - other.hz) < one.hz * kSameSourcePitchRatio;
}

}  // namespace dtmf::tones
