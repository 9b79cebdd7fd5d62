#include "tones/tone_detector.h"

#include <algorithm>
#include <utility>

namespace dtmf {
namespace {

// Any longer, and a tone's onset could have left the history before a spectrum showed it.
constexpr Samples kLongestSpectrumInterval = to_samples(96ms);

// Short enough that three windows in a row lie within the shortest burst.
Samples spectrum_interval_for(const TonePlan& plan) {
  Samples interval = kLongestSpectrumInterval;
  for (const Pattern& pattern : plan.patterns) {
    for (const auto& [sound, length] : pattern.segments) {
      if (sound)
        interval = std::min(interval, length.least - plan.sounds[*sound].window() - kToneHop);
    }
  }
  return std::max(interval / kToneHop * kToneHop, kToneHop);
}

// A quick cadence outlasts the loss of one burst.
Samples patience_for(Samples pause) {
  return pause + std::min(2 * pause, to_samples(1s)) + 2 * kJointSlack;
}

float total_of(const Spectrum& spectrum) {
  Four sum{};
  for (size_t bin = 4; bin < spectrum.power.size(); bin += 4) sum += load(spectrum.power, bin);
  return sum_of(sum);
}

bool share_a_sound(const Pattern& one, const Pattern& other) {
  return std::ranges::any_of(one.segments, [&other](const Segment& segment) {
    return segment.sound && std::ranges::count(other.segments, segment.sound, &Segment::sound) > 0;
  });
}

}  // namespace

ToneDetector::ToneDetector(const Format& format, ToneListener& listener, const Kernels& kernels)
    : Receiver(format, kernels), listener_(listener) {
  lines_.reserve(format.channels);
  for (int index = 0; index < format.channels; ++index)
    lines_.emplace_back(format, index).kernels = &kernels;
}

void ToneDetector::configure(const Settings& settings,
                             const std::shared_ptr<const TonePlan>& plan) {
  min_power_ = dbm0_to_power(static_cast<float>(settings.limits.min_level_dbm0));
  const std::span<Line> wanted = select(std::span(lines_), settings.channel);
  const auto includes = [](std::span<Line> lines, const Line& line) {
    return &line >= lines.data() && &line < lines.data() + lines.size();
  };
  for (Line& line : lines_) {
    const bool was_heard = includes(listening_, line);
    if (was_heard && (plan != plan_ || !includes(wanted, line))) forget(line);
    if (!was_heard && includes(wanted, line)) {
      line.input.reset();
      line.input.skip(frames_heard());
      if (listening_.empty()) analysed_ = line.input.history().end() / kToneHop * kToneHop;
    }
  }
  listening_ = {};
  if (plan != plan_) {
    plan_.reset();
    for (Line& line : lines_) {
      line.trackers = std::vector<SoundTracker>(plan->sounds.begin(), plan->sounds.end());
      line.tones.assign(plan->names.size(), {});
    }
    plan_ = plan;
    spectrum_interval_ = spectrum_interval_for(*plan);
    longest_pause_ = 0;
    for (const Pattern& pattern : plan->patterns)
      longest_pause_ = std::max(longest_pause_, pattern.longest_pause());
  }
  listening_ = wanted;
}

void ToneDetector::hear(const std::byte* frames, int64_t count) {
  feed(listening_, frames, count, [this] { analyse(listening_); });
}

// Only the last hop is analysed, as whatever falls due in silence is still due then.
void ToneDetector::skip(int64_t frames) {
  if (listening_.empty()) return;
  for (Line& line : listening_) line.input.skip(frames);
  const Samples now = listening_.front().input.history().end() / kToneHop * kToneHop;
  for (Line& line : listening_) {
    if (analysed_ <= line.busy_until) follow(line, now);
  }
  analysed_ = now;
}

// All channels pass each hop together, so the order of events does not depend on the chunks.
void ToneDetector::analyse(std::span<Line> lines) {
  const Samples heard = lines.front().input.history().end() / kToneHop * kToneHop;
  while (analysed_ < heard) {
    const bool is_busy = std::ranges::any_of(
        lines, [this](const Line& line) { return analysed_ <= line.busy_until; });
    const Samples next_spectrum = (analysed_ / spectrum_interval_ + 1) * spectrum_interval_;
    const Samples now = is_busy ? analysed_ + kToneHop : next_spectrum;
    analysed_ = std::min(now, heard);
    if (now > heard) return;
    for (Line& line : lines) track(line, now);
  }
}

void ToneDetector::track(Line& line, Samples now) {
  const Audio audio{line.input.history(), *line.kernels, timeline(), now / kWindowHop};
  Spectrum spectrum;
  float total_power = 0;
  if (now % spectrum_interval_ == 0) {
    audio.kernels.spectrum(audio.history, now - kLongSpectrumLength, kLongSpectrumLength, spectrum);
    total_power = total_of(spectrum);
  }
  Samples last_end = kLongAgo;
  for (SoundTracker& tracker : line.trackers) {
    if (tracker.is_awake()) {
      tracker.advance(audio, min_power_);
    } else if (total_power > min_power_) {
      tracker.wake_if_shown(audio, spectrum, total_power, min_power_);
    }
    if (tracker.is_awake()) line.busy_until = std::max(line.busy_until, now);
    last_end = std::max(last_end, tracker.bursts()[0].end);
  }
  if (now <= last_end + patience_for(longest_pause_) + 2 * ToneTrack::kReach) follow(line, now);
}

void ToneDetector::follow(Line& line, Samples now) {
  for (Tone& tone : line.tones) {
    if (tone.pattern == nullptr) continue;
    Samples& end_so_far = tone.event.span.end;
    const Samples resumes_by = end_so_far + patience_for(tone.pattern->longest_pause());
    end_so_far = std::max(end_so_far, latest_burst(*tone.pattern, line.trackers, resumes_by).end);
    // A burst is found some time after it began.
    if (end_so_far + patience_for(tone.pattern->longest_pause()) + ToneTrack::kReach < now)
      end(tone);
  }
  for (const Pattern& pattern : plan_->patterns) {
    const Tone& tone = line.tones[pattern.name];
    const Samples last_end = latest_burst(pattern, line.trackers, now).end;
    if (tone.pattern != nullptr) line.busy_until = std::max(line.busy_until, now);
    if (last_end <= tone.event.span.end) continue;
    const Segment& last = pattern.segments.back();
    // It may yet match, once the silence that it ends with has passed.
    if (!last.sound && last_end + last.length.least >= now)
      line.busy_until = std::max(line.busy_until, now);
    const std::optional<ToneBurst> first = match(pattern, line.trackers, now);
    if (first && first->onset >= tone.event.span.end) begin(line, pattern, *first, now);
  }
}

void ToneDetector::begin(Line& line, const Pattern& pattern, const ToneBurst& first, Samples now) {
  Tone& tone = line.tones[pattern.name];
  // One cadence has given way to another of the same sound.
  for (Tone& other : line.tones) {
    if (other.pattern == nullptr || (&other != &tone && (other.event.span.onset >= first.onset ||
                                                         !share_a_sound(*other.pattern, pattern))))
      continue;
    Samples& other_end = other.event.span.end;
    const Samples end_before = latest_burst(*other.pattern, line.trackers, first.onset).end;
    other_end = std::clamp(end_before > other.event.span.onset ? end_before : first.onset,
                           other.event.span.onset, other_end);
    end(other);
  }
  const ToneBurst latest = latest_burst(pattern, line.trackers, now);
  const bool is_on_another_channel = std::ranges::any_of(listening_, [&](const Line& other) {
    return other.tones[pattern.name].pattern != nullptr &&
           std::abs(latest_burst(pattern, other.trackers, now).onset - latest.onset) <
               2 * kJointSlack;
  });
  tone.pattern = &pattern;
  tone.event = {plan_->names[pattern.name].c_str(), line.index(), first,
                listener_.stamp(first.onset, timeline().stepped_since(first.onset))};
  tone.event.span.end = latest.end;
  tone.is_end_wanted = !is_on_another_channel && listener_.on_tone(tone.event);
  line.busy_until = std::max(line.busy_until, now);
}

void ToneDetector::end(Tone& tone) {
  tone.pattern = nullptr;
  if (std::exchange(tone.is_end_wanted, false)) listener_.on_tone_end(tone.event);
}

std::optional<Samples> ToneDetector::silence_until_event() const {
  const bool is_busy = std::ranges::any_of(
      listening_, [this](const Line& line) { return analysed_ <= line.busy_until; });
  return is_busy ? std::optional(kLongestSpectrumInterval) : std::nullopt;
}

void ToneDetector::conclude() {
  hear(nullptr, format().frames_in(to_time(ToneTrack::kReach)));
  for (Line& line : listening_) {
    forget(line);
    line.input.reset();
  }
  analysed_ = 0;
}

void ToneDetector::forget(Line& line) {
  for (Tone& tone : line.tones) {
    end(tone);
    tone = {};
  }
  for (size_t sound = 0; sound < line.trackers.size(); ++sound)
    line.trackers[sound] = SoundTracker(plan_->sounds[sound]);
  line.busy_until = kLongAgo;
}

}  // namespace dtmf
