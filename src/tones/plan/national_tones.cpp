#include "tones/plan/national_tones.h"

#include <algorithm>
#include <cmath>
#include <utility>

#include "tones/plan/pattern_parser.h"

namespace dtmf::tones {
namespace {

// How long a steady tone must last before it is named. A held note can pass for one sine for a
// second or so, but hardly ever for a given pair of sines.
constexpr Samples kSureOfSteadyPair = to_samples(660ms);
constexpr Samples kSureOfSteadySine = to_samples(1900ms);

// A burst of at least kShortestRing is a ring. A one-sine ringing tone is named once its second
// ring has lasted kSureOfSecondRing.
constexpr Samples kShortestRing = to_samples(780ms);
constexpr Samples kSureOfSecondRing = to_samples(310ms);

// Bursts shorter than this are easier to meet by chance, so three are needed instead of two.
constexpr Samples kQuickBurst = to_samples(280ms);

// How much of its last pause a pattern waits for. A cycle of several bursts waits longer, because
// that pause may be all that tells it from a simpler cadence.
constexpr Samples kWaitAfterRepeatedBurst = to_samples(88ms);  // about as the worldwide patterns do
constexpr Samples kWaitAfterCycle = to_samples(400ms);

// Exchanges make a warbling tone in different ways. Australia's is two sines, three sines or one
// modulated sine, so any tone around the same centre is accepted.
constexpr float kWarblingSpacingHz = 30;
constexpr float kWarblingCentreToleranceHz = 15;
constexpr Range<float> kAnyModulationHz = {0, 55};

float centre_hz_of(const Sound& sound) {
  return (sound.hz[0].middle() + sound.hz[sound.count - 1].middle()) / 2;
}

void accept_any_warble(Sound& sound) {
  const bool is_close_pair =
      sound.count == 2 && sound.hz[1].middle() - sound.hz[0].middle() < kWarblingSpacingHz;
  if (!sound.modulation_hz && !is_close_pair) return;
  const float centre = centre_hz_of(sound);
  sound = {.hz = {{{centre - kWarblingCentreToleranceHz, centre + kWarblingCentreToleranceHz}}},
           .count = 1,
           .modulation_hz = kAnyModulationHz};
}

bool sound_alike(const Segment& one, const Segment& other) {
  if (!one.sound || !other.sound) return one.is_pause() && other.is_pause();
  return one.sound->count == other.sound->count &&
         std::abs(centre_hz_of(*one.sound) - centre_hz_of(*other.sound)) <
             kWarblingCentreToleranceHz;
}

// Whether the repeating `cycle` would match all of `segments`, starting anywhere in the cycle.
bool occurs_in(const Segments& segments, const Segments& cycle) {
  for (size_t start = 0; start < cycle.size(); ++start) {
    size_t place = start;
    const auto matches_next = [&](const Segment& segment) {
      const Segment& played = cycle[place++ % cycle.size()];
      return sound_alike(segment, played) && segment.length.holds(played.length.middle());
    };
    if (std::ranges::all_of(segments, matches_next)) return true;
  }
  return false;
}

// A steady tone must outlast every burst of the same sound in the country's cadences.
Segments steady_pattern(Segment tone, const std::vector<NationalTone>& cycles) {
  tone.length.least = tone.sound && tone.sound->count > 1 ? kSureOfSteadyPair : kSureOfSteadySine;
  for (const NationalTone& other : cycles) {
    for (const Segment& segment : other.segments) {
      if (segment.length.most != kEndless && sound_alike(segment, tone))
        tone.length.least = std::max(tone.length.least, segment.length.most);
    }
  }
  return {tone};
}

Segment cut_short(Segment segment, Samples wait) {
  segment.length.least = std::min(segment.length.least, wait);
  return segment;
}

Segments ring_pattern(const Segment& ring, const Segment& pause) {
  if (ring.sound && ring.sound->count > 1) return {ring, cut_short(pause, kWaitAfterRepeatedBurst)};
  return {ring, pause, cut_short(ring, kSureOfSecondRing)};
}

// One burst and one pause, repeated until no longer cycle of the country could have made them.
Segments repeated_pattern(const Segment& burst, const Segment& pause,
                          const std::vector<NationalTone>& cycles) {
  Segments segments = {burst, pause, burst};
  const auto could_have_made_them = [&](const NationalTone& other) {
    return other.segments.size() > 2 && occurs_in(segments, other.segments);
  };
  if (burst.length.middle() < kQuickBurst) segments.insert(segments.end(), {pause, burst});
  while (segments.size() + 2 < kMostSegments && std::ranges::any_of(cycles, could_have_made_them))
    segments.insert(segments.end(), {pause, burst});
  segments.push_back(cut_short(pause, kWaitAfterRepeatedBurst));
  return segments;
}

Segments pattern_for(Segments cycle, const std::vector<NationalTone>& cycles) {
  if (cycle.size() == 1) return steady_pattern(cycle[0], cycles);
  if (cycle.size() == 2 && cycle[1].is_pause()) {
    return cycle[0].length.least >= kShortestRing ? ring_pattern(cycle[0], cycle[1])
                                                  : repeated_pattern(cycle[0], cycle[1], cycles);
  }
  if (cycle.back().is_pause()) cycle.back() = cut_short(cycle.back(), kWaitAfterCycle);
  return cycle;
}

}  // namespace

std::vector<NationalTone> national_tones(const Country& country) {
  std::vector<NationalTone> cycles;
  for (const auto& [name, text] : {std::pair{"dial", country.dial},
                                   {"ringback", country.ringback},
                                   {"busy", country.busy},
                                   {"congestion", country.congestion},
                                   {"sit", country.sit}}) {
    if (*text == '\0') continue;
    cycles.push_back({name, parse_pattern(text)});
    for (Segment& segment : cycles.back().segments) {
      if (segment.sound) accept_any_warble(*segment.sound);
    }
  }

  std::vector<NationalTone> tones = cycles;
  for (NationalTone& tone : tones) tone.segments = pattern_for(tone.segments, cycles);
  return tones;
}

}  // namespace dtmf::tones
