#include "tones/plan.h"

#include <algorithm>
#include <cmath>
#include <stdexcept>

#include "common/filters/goertzel_bank.h"

namespace dtmf {
namespace {

// Each holds as much of its cadence as makes it certain. A last silence is over at its least, and
// its most is the longest that the cadence may pause.
constexpr auto kBuiltIn = std::to_array<std::pair<std::string_view, std::string_view>>({
    {"fax-calling", "1060-1140/500,0/100-3600"},
    {"fax-answer", "2083-2117/800"},
    {"dial", "350+440/850"},
    {"dial", "425/2400"},
    {"ringback", "440+480/800-2400,0/100-4800"},
    {"ringback", "400+450/400,0/200,400+450/400,0/400-2400"},
    {"ringback", "425/1000,0/4000,425/400"},
    {"busy", "480+620/500,0/500,480+620/500,0/100-600"},
    {"busy", "400/375,0/375,400/375,0/100-450"},
    {"busy", "425/500,0/500,425/500,0/100-600"},
    {"congestion", "480+620/250,0/250,480+620/250,0/100-300"},
    {"congestion", "400/400,0/350,400/225,0/525"},
    {"congestion", "425/160-300,0/160-300,425/160-300,0/160-300,425/160-300,0/100-300"},
    {"sit", "895-1005/150-450,1345-1455/130-450,1745-1855/130-450,0/0-1400"},
    {"beep", "395-2010/140-1520,0/0-0"},
});

constexpr size_t kMostEntries = 32;
constexpr size_t kMostSegments = 8;

// Why an entry is left out.
using Bad = std::invalid_argument;

std::string_view trimmed(std::string_view text) {
  const size_t first = std::min(text.find_first_not_of(" \t\r\n"), text.size());
  return text.substr(first, text.find_last_not_of(" \t\r\n") + 1 - first);
}

// Takes what is before the next `mark` off the front of `text`, and the mark too.
std::string_view take_until(char mark, std::string_view& text) {
  const std::string_view head = text.substr(0, text.find(mark));
  text.remove_prefix(std::min(head.size() + 1, text.size()));
  return trimmed(head);
}

// The C library's would follow the locale.
float number_in(std::string_view text) {
  const auto is_digit = [](char c) { return c >= '0' && c <= '9'; };
  const std::string_view whole = take_until('.', text);
  if (whole.empty() || !std::ranges::all_of(whole, is_digit) ||
      !std::ranges::all_of(text, is_digit))
    throw Bad("each segment must be Hz/ms or Hz+Hz/ms, in plain numbers");
  float value = 0;
  float place = 1;
  for (const char digit : whole) value = 10 * value + static_cast<float>(digit - '0');
  for (const char digit : text) value += (place /= 10) * static_cast<float>(digit - '0');
  return value;
}

// One number with its tolerance, or two with a dash between them.
Range<float> range_in(std::string_view text, float tolerance) {
  const bool is_one = text.find('-') == std::string_view::npos;
  const float first = number_in(take_until('-', text));
  if (is_one) return {first * (1 - tolerance), first * (1 + tolerance)};
  if (number_in(trimmed(text)) < first) throw Bad("a range must have its lesser end first");
  return {first, number_in(trimmed(text))};
}

float middle_of(Range<float> range) { return (range.least + range.most) / 2; }

std::optional<Sound> sound_in(std::string_view text) {
  Sound sound{.hz = {}, .count = text.find('+') == std::string_view::npos ? 1 : 2};
  sound.hz[0] = range_in(take_until('+', text), 0.02F);
  sound.hz[1] = sound.count == 2 ? range_in(trimmed(text), 0.02F) : sound.hz[0];
  if (sound.hz[0].most + sound.hz[1].most == 0) return std::nullopt;
  if (middle_of(sound.hz[0]) > middle_of(sound.hz[1])) std::swap(sound.hz[0], sound.hz[1]);
  if (middle_of(sound.hz[0]) < 100 || middle_of(sound.hz[1]) > 3500 || sound.hz[0].least < 50 ||
      std::max(sound.hz[0].most, sound.hz[1].most) > 3900)
    throw Bad("a frequency must be from 100 to 3500 Hz, or 0 for silence");
  if (sound.count == 2 && middle_of(sound.hz[1]) - middle_of(sound.hz[0]) < 24)
    throw Bad("two tones at once must be at least 24 Hz apart");
  return sound;
}

Segment segment_in(std::string_view text, TonePlan& plan) {
  const std::optional<Sound> sound = sound_in(take_until('/', text));
  const Range<float> ms = range_in(trimmed(text), 0.2F);
  if (middle_of(ms) > 60000) throw Bad("a segment may last at most 60000 ms");
  const auto samples_in = [](float time_ms) { return std::lround(time_ms / to_ms(1)); };
  Segment segment{std::nullopt, {samples_in(ms.least), samples_in(ms.most)}};
  if (!sound) return segment;
  segment.sound = std::ranges::find(plan.sounds, sound->hz, &Sound::hz) - plan.sounds.begin();
  if (segment.sound == plan.sounds.size()) plan.sounds.push_back(*sound);
  return segment;
}

void add_pattern(std::string_view name, std::string_view text, TonePlan& plan) {
  const auto count = static_cast<size_t>(std::ranges::count(text, ',')) + 1;
  if (count > kMostSegments) throw Bad("a pattern may have at most 8 segments");
  std::vector<Segment> segments;
  for (size_t index = 0; index < count; ++index) {
    const Segment next = segment_in(take_until(',', text), plan);
    if (segments.empty() || segments.back().sound != next.sound)
      segments.push_back({next.sound, {}});
    segments.back().length.least += next.length.least;
    segments.back().length.most += next.length.most;
  }
  if (segments.size() == 1 && !segments[0].sound) throw Bad("it holds no tone");
  for (size_t index = 0; index < segments.size(); ++index) {
    const Segment& segment = segments[index];
    const std::optional<size_t> own_or_last =
        segment.sound || index == 0 ? segment.sound : segments[index - 1].sound;
    if (!own_or_last) continue;
    Sound& sound = plan.sounds[*own_or_last];
    if (!segment.sound && index + 1 == segments.size()) {
      sound.longest_dip =
          std::min(sound.longest_dip, std::max(segment.length.most / 2, sound.window()));
      continue;
    }
    if (segment.length.least < sound.window())
      throw Bad("a segment must last at least 40 ms, or 80 with two tones under 100 Hz apart");
    // No dip may bridge what lies between two bursts of one sound.
    const std::optional<size_t> last = index > 0 ? segments[index - 1].sound : std::nullopt;
    if (last && (!segment.sound || std::ranges::count(segments, last, &Segment::sound) > 1))
      plan.sounds[*last].longest_dip =
          std::min(plan.sounds[*last].longest_dip, segment.length.least / 2);
  }
  const size_t place = std::ranges::find(plan.names, name) - plan.names.begin();
  if (place == plan.names.size()) plan.names.emplace_back(name);
  plan.patterns.push_back({place, std::move(segments)});
}

void add_entry(std::string_view entry, TonePlan& plan) {
  if (entry.find('=') != std::string_view::npos) {
    const std::string_view name = take_until('=', entry);
    if (name.empty() || name.size() > 64 ||
        std::ranges::any_of(name, [](unsigned char c) { return c < ' '; }))
      throw Bad("a name must be from 1 to 64 bytes, on one line");
    add_pattern(name, entry, plan);
    return;
  }
  const size_t count_before = plan.patterns.size();
  for (const auto& [name, pattern] : kBuiltIn) {
    if (name == entry) add_pattern(name, pattern, plan);
  }
  if (plan.patterns.size() == count_before)
    throw Bad(std::string("it is neither name=pattern nor one of ") + kDefaultTones + ";beep");
}

}  // namespace

Samples Sound::window() const {
  const bool is_close_pair = count == 2 && middle_of(hz[1]) - middle_of(hz[0]) < 100;
  return Samples{kLongSpectrumLength} * (is_close_pair ? 2 : 1);
}

Samples Pattern::longest_pause() const {
  Samples longest = 0;
  for (const Segment& segment : segments) {
    if (!segment.sound) longest = std::max(longest, segment.length.most);
  }
  return longest;
}

TonePlan parse_tones(std::string_view text) {
  TonePlan plan;
  for (size_t count = 0; !text.empty();) {
    const std::string_view entry = take_until(';', text);
    if (entry.empty()) continue;
    const auto complain = [&](const char* why) {
      const std::string_view shown = entry.substr(0, 200);
      plan.complaints.push_back('"' + std::string(shown) + (shown == entry ? "" : "...") +
                                "\" is left out: " + why);
    };
    if (count == kMostEntries || plan.complaints.size() == kMostEntries) {
      complain("there may be at most 32 entries, so any after it are too");
      break;
    }
    const std::vector<Sound> sounds_before = plan.sounds;
    try {
      add_entry(entry, plan);
      ++count;
    } catch (const Bad& why) {
      plan.sounds = sounds_before;
      complain(why.what());
    }
  }
  return plan;
}

}  // namespace dtmf
