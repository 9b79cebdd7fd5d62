#include "tones/plan/pattern_parser.h"

#include <algorithm>
#include <cmath>
#include <span>

namespace dtmf::tones {
namespace {

// A range may reach beyond kPatternHz, but no further than the analyser can see.
constexpr Range<float> kRangeEndsHz = {50, 3900};

// Slower modulation leaves troughs so long that they would end the burst.
constexpr float kSlowestModulationHz = 10;

constexpr float kLongestSegmentMs = 60000;

// A burst must fill the analyser's window, and a beating one must also hold a whole beat. The user
// is told 40 ms and 80 ms, which come to these values once kLengthTolerance is taken off.
constexpr Samples kShortestTone = to_samples(32ms);
constexpr Samples kShortestBeatingTone = to_samples(64ms);

// A pause written as under 40 ms (32 ms with its tolerance) cannot be timed to within 20 %, so its
// range is widened by kShortPauseError.
constexpr Samples kShortPause = to_samples(32ms);
constexpr Samples kShortPauseError = to_samples(8ms);

// A shorter pause in one sound cannot be told from a phase reversal or a click.
constexpr Samples kShortestAudiblePause = to_samples(18ms);

std::string_view without_spaces(std::string_view text) {
  constexpr std::string_view kSpaces = " \t\r\n";
  const size_t first = std::min(text.find_first_not_of(kSpaces), text.size());
  return text.substr(first, text.find_last_not_of(kSpaces) + 1 - first);
}

bool has_mark(std::string_view text, char mark) {
  return text.find(mark) != std::string_view::npos;
}

// The C library's parser follows the locale, and libc++ has no std::from_chars for floats.
float parse_number(std::string_view text) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  const std::string_view whole = take_until('.', text);
  if (whole.empty() || !std::ranges::all_of(whole, is_digit) ||
      !std::ranges::all_of(text, is_digit))
    throw BadToneEntry("each segment must be Hz/ms, Hz+Hz/ms or Hz*Hz/ms, in plain numbers");
  float value = 0;
  for (const char digit : whole) value = 10 * value + static_cast<float>(digit - '0');
  float place = 1;
  for (const char digit : text) {
    place /= 10;
    value += place * static_cast<float>(digit - '0');
  }
  return value;
}

// One number, which gets the tolerance, or two with a dash between them.
Range<float> parse_range(std::string_view text, float tolerance) {
  if (!has_mark(text, '-')) return range_around(parse_number(without_spaces(text)), tolerance);
  const float least = parse_number(take_until('-', text));
  const float most = parse_number(without_spaces(text));
  if (most < least) throw BadToneEntry("a range must have its lesser end first");
  return {least, most};
}

void check_frequency(Range<float> hz) {
  constexpr float kRoundingHz = 0.01F;
  if (hz.middle() < kPatternHz.least - kRoundingHz || hz.middle() > kPatternHz.most + kRoundingHz ||
      !kRangeEndsHz.holds(hz.least) || !kRangeEndsHz.holds(hz.most))
    throw BadToneEntry("a frequency must be from 100 to 3500 Hz, or 0 for silence");
}

Sound parse_modulated_sound(std::string_view carrier_text, std::string_view modulation_text) {
  const Range<float> carrier = parse_range(carrier_text, kFrequencyTolerance);
  const Range<float> modulation = parse_range(modulation_text, kModulationTolerance);
  check_frequency(carrier);
  if (modulation.middle() < kSlowestModulationHz ||
      carrier.middle() - modulation.middle() < kPatternHz.least ||
      carrier.middle() + modulation.middle() > kRangeEndsHz.most)
    throw BadToneEntry(
        "a modulation must be at least 10 Hz, and keep the tone within 100 to 3900 Hz");
  return {.hz = {carrier}, .count = 1, .modulation_hz = modulation};
}

// Asterisk's tables write Japan's modulated tone as 400+15.
bool is_modulation_written_with_plus(std::string_view text) {
  if (std::ranges::count(text, '+') != 1) return false;
  take_until('+', text);
  const float second_hz = parse_range(text, 0).middle();
  return second_hz > 0 && second_hz < kPatternHz.least;
}

std::optional<Sound> parse_sound(std::string_view text) {
  if (has_mark(text, '*') || is_modulation_written_with_plus(text)) {
    const std::string_view carrier = take_until(has_mark(text, '*') ? '*' : '+', text);
    return parse_modulated_sound(carrier, text);
  }

  Sound sound;
  const auto count = std::ranges::count(text, '+') + 1;
  if (count > Sound::kMostSines) throw BadToneEntry("at most three tones may sound at once");
  sound.count = static_cast<int>(count);
  const auto sines = std::span(sound.hz).first(sound.count);
  for (Range<float>& hz : sines) hz = parse_range(take_until('+', text), kFrequencyTolerance);
  if (std::ranges::all_of(sines, [](Range<float> hz) { return hz.most == 0; })) return std::nullopt;

  std::ranges::for_each(sines, check_frequency);
  std::ranges::stable_sort(sines, {}, &Range<float>::middle);
  for (size_t index = 1; index < sines.size(); ++index) {
    if (std::round(sines[index].middle() - sines[index - 1].middle()) < kLeastSineSpacingHz)
      throw BadToneEntry("two tones at once must be at least 24 Hz apart");
  }
  return sound;
}

Segment parse_segment(std::string_view text) {
  // Asterisk plays a segment marked "!" only in the first cycle. A pattern describes only one pass,
  // so the mark is ignored.
  if (text.starts_with('!')) text.remove_prefix(1);
  if (!has_mark(text, '/'))
    return {.sound = parse_sound(text), .length = {kEndlessMatchesAfter, kEndless}};

  const std::optional<Sound> sound = parse_sound(take_until('/', text));
  const Range<float> ms = parse_range(text, kLengthTolerance);
  if (ms.middle() > kLongestSegmentMs) throw BadToneEntry("a segment may last at most 60000 ms");
  const auto to_length = [](float time_ms) { return Samples{std::lround(time_ms / to_ms(1))}; };
  return {.sound = sound, .length = {to_length(ms.least), to_length(ms.most)}};
}

void lengthen(Segment& segment, const Segment& by) {
  segment.length.least += by.length.least;
  segment.length.most = std::min(segment.length.most + by.length.most, kEndless);
}

// Joins segments that a listener hears as one: two of the same sound, or two with no more than an
// inaudible pause between them.
void append_segment(const Segment& next, Segments& segments) {
  if (segments.size() >= 2 && segments.back().is_pause() &&
      segments.back().length.most < kShortestAudiblePause &&
      segments[segments.size() - 2].sound == next.sound) {
    lengthen(segments[segments.size() - 2], segments.back());
    segments.pop_back();
  }
  if (!segments.empty() && segments.back().sound == next.sound) {
    lengthen(segments.back(), next);
  } else {
    segments.push_back(next);
  }
}

void check_tone_length(const Segment& segment) {
  if (!segment.sound) return;
  if (segment.length.least < (segment.sound->beats() ? kShortestBeatingTone : kShortestTone))
    throw BadToneEntry(
        "a tone must last at least 40 ms, or 80 if it is modulated or has two frequencies under "
        "100 Hz apart");
}

// Widens the range of each pause that is too short to time. Between two different sounds, such a
// pause may be missing altogether. Between two bursts of the same sound, some gap must be heard.
void widen_short_pauses(Segments& segments) {
  for (size_t index = 1; index + 1 < segments.size(); ++index) {
    Range<Samples>& length = segments[index].length;
    if (!segments[index].is_pause() || length.least >= kShortPause) continue;
    if (segments[index - 1].sound == segments[index + 1].sound) {
      length = {std::max(length.least - kShortPauseError, kShortPauseError),
                length.most + kShortPauseError};
    } else {
      length = {-kJointSlack, length.most + kJointSlack};
    }
  }
}

}  // namespace

std::string_view take_until(char mark, std::string_view& text) {
  const std::string_view head = text.substr(0, text.find(mark));
  text.remove_prefix(std::min(head.size() + 1, text.size()));
  return without_spaces(head);
}

Segments parse_pattern(std::string_view text) {
  const auto count = static_cast<size_t>(std::ranges::count(text, ',')) + 1;
  if (count > kMostSegments) throw BadToneEntry("a pattern may have at most 16 segments");

  Segments segments;
  for (size_t index = 0; index < count; ++index) {
    const Segment next = parse_segment(take_until(',', text));
    if (!segments.empty() && segments.back().length.most == kEndless)
      throw BadToneEntry("a segment with no length never ends, so it must be the last");
    append_segment(next, segments);
  }
  if (std::ranges::all_of(segments, &Segment::is_pause)) throw BadToneEntry("it holds no tone");
  std::ranges::for_each(segments, check_tone_length);
  widen_short_pauses(segments);
  return segments;
}

}  // namespace dtmf::tones
