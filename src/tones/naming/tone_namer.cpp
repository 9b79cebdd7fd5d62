#include "tones/naming/tone_namer.h"

#include <algorithm>
#include <array>
#include <utility>

#include "tones/bursts/coarse_spectrum.h"
#include "tones/naming/sound_match.h"

namespace dtmf::tones {
namespace {

// One jump in level may be a click. This many are speech.
constexpr int kSyllablesOfSpeech = 2;

// How long a tone waits for its next burst before it ends. The wait is the longest pause plus one
// more cycle, taken as twice that pause, so that one lost burst does not end a quick cadence. The
// extra time is capped, so that the end of a slow cadence is not reported seconds late. The slack
// is for the error of timing the edge on each side of the pause.
Samples timeout_for(Samples longest_pause) {
  constexpr Samples kMostForLostBurst = to_samples(1s);
  return longest_pause + std::min(2 * longest_pause, kMostForLostBurst) + 2 * kJointSlack;
}

// Speech or a lost packet can spoil one cycle of a tone, and make it look like a cycle of another.
// So a tone keeps its name if its pattern matched this recently. The time covers one cycle of
// Britain's congestion tone, 1.5 s, which turns into Britain's busy tone if a burst is lengthened.
constexpr Samples kLongestSpoiltCycle = to_samples(1600ms);

// After lost packets, a decoder such as Opus can take this long to bring a steady tone back.
constexpr Samples kLongestDropOut = to_samples(280ms);

// A steady tone continues if its level drops by up to 24 dB, as it may when a mixer turns it down.
// The analyser ignores the quieter tone for as long as that could be an echo. It then needs one
// delay to find the burst and another to measure it.
constexpr float kTurnedDownPowerRatio = 1.F / 256;
constexpr Samples kTimeToFindTurnedDownTone = kLongestToneEcho + 2 * kBurstReportDelay;
static_assert(kTimeToFindTurnedDownTone >= kLongestDropOut);

// A sine may have come back if its frequency shows at no more than 6 dB below its earlier level.
// That is the level at which the analyser places the edge of a burst.
constexpr float kResumedPowerRatio = 0.25F;

// Only a built-in steady tone waits for kLongestDropOut. A user's one-segment pattern may be meant
// to report each of several short blasts, which that wait would join into one.
bool is_built_in_steady_tone(const Pattern* pattern) {
  return pattern != nullptr && pattern->is_built_in && pattern->segments.size() == 1;
}

// Whether the match's last pause may have been cut short by a burst that is not in the log yet. A
// burst takes up to kBurstReportDelay to get there, so this looks at the audio itself, in the last
// window of the pause. By the time that window has left the history, the log is up to date.
bool may_have_resumed(const CadenceMatch& match, const ToneAudio& audio) {
  const Samples window_start = round_down_to_hop(match.complete_at) - kToneWindow;
  if (window_start < match.last->end || window_start < audio.now - kToneReach) return false;
  const Spectrum spectrum = coarse_spectrum(audio, window_start + kToneWindow / 2);
  return std::ranges::any_of(std::array{match.first, match.last}, [&](const Burst* burst) {
    const Sine& sine = burst->sines.strongest();
    return power_around(sine.hz, spectrum) > sine.power * kResumedPowerRatio;
  });
}

}  // namespace

ToneNamer::ToneNamer(const TonePlan& plan, Output& output)
    : plan_(&plan), output_(&output), tones_(plan.names.size()) {}

void ToneNamer::reset() {
  for (size_t name_id = 0; name_id < tones_.size(); ++name_id) {
    end(name_id);
    tones_[name_id] = {};
  }
  has_work_ = is_matching_due_ = false;
  syllables_ = 0;
  onset_after_speech_ = beep_decided_until_ = voicemail_decided_until_ = kLongAgo;
  explained_until_ = kLongAgo;
  log_ = {};
}

void ToneNamer::on_burst_measured(const Burst& burst) {
  SoundSet sounds;
  for (size_t id = 0; id < plan_->sounds.size(); ++id)
    sounds[id] = match_sound(plan_->sounds[id], burst, min_power_).has_value();

  if (burst.is_pure && is_in_call_progress_band(burst)) {
    if (syllables_ >= kSyllablesOfSpeech) onset_after_speech_ = burst.onset;
    syllables_ = 0;
  }
  log_.record(burst, sounds);
  note_change_to(burst);
}

void ToneNamer::on_burst_continued(const Burst& burst) {
  log_.set_end(burst.onset, burst.end);
  note_change_to(burst);
}

// Most bursts in speech and music have none of the plan's sounds, and cannot lead to a name.
void ToneNamer::note_change_to(const Burst& burst) {
  const LoggedBurst* logged = log_.find(burst.onset);
  if (logged != nullptr && logged->sounds.any()) is_matching_due_ = true;
  if (is_matching_due_ || plan_->beep_id || plan_->voicemail_id || plan_->unknown_id)
    has_work_ = true;
}

void ToneNamer::on_burst_withdrawn(const Burst& burst) { log_.remove(burst.onset); }

// Counts level jumps as syllables of speech. A jump in the call-progress band is not counted,
// because it may be a ring that starts or that comes back from a drop-out.
void ToneNamer::on_level_jump(float peak_hz) {
  if (!kCallProgressHz.holds(peak_hz)) syllables_ = std::min(syllables_ + 1, kSyllablesOfSpeech);
}

void ToneNamer::update(const ToneAudio& audio) {
  // Each step below sets this again if it is waiting for time to pass.
  has_work_ = false;
  for (size_t name_id = 0; name_id < tones_.size(); ++name_id) follow(name_id, audio);
  if (std::exchange(is_matching_due_, false)) {
    for (const Pattern& pattern : plan_->patterns) look_for_pattern(pattern, audio);
  }
  if (plan_->beep_id) look_for_beep(*plan_->beep_id, decide_beep, beep_decided_until_, audio);
  if (plan_->voicemail_id)
    look_for_beep(*plan_->voicemail_id, decide_voicemail, voicemail_decided_until_, audio);
  if (plan_->unknown_id) look_for_unknown(*plan_->unknown_id, audio.now);
}

// Lengthens a tone by the bursts that belong to it, and ends it when no more can come.
void ToneNamer::follow(size_t name_id, const ToneAudio& audio) {
  Tone& tone = tones_[name_id];
  if (tone.kind == Kind::kOff) return;
  // A steady tone accepts a burst even after its timeout, because the analyser reports a tone that
  // has been turned down late.
  const Samples longest_gap =
      is_built_in_steady_tone(tone.pattern) ? kTimeToFindTurnedDownTone : timeout_of(tone);
  for (const LoggedBurst& burst : log_.bursts()) {
    if (burst.end < tone.span.end || burst.onset >= tone.span.end + longest_gap ||
        !has_sound_of(tone, burst))
      continue;
    tone.span.end = burst.end;
    if (hides_from_unknown(tone, burst)) explained_until_ = std::max(explained_until_, burst.end);
  }

  if (may_go_on(tone, audio)) {
    has_work_ = true;
  } else {
    end(name_id);
  }
}

// Whether another burst of the tone could still come. A burst that begins at the deadline reaches
// the log up to kBurstReportDelay later, so a cadence waits that much longer. A built-in steady
// tone waits past its deadline only while its frequency shows in the newest audio.
bool ToneNamer::may_go_on(const Tone& tone, const ToneAudio& audio) const {
  const Samples deadline = tone.span.end + timeout_of(tone);
  if (!is_built_in_steady_tone(tone.pattern)) return audio.now <= deadline + kBurstReportDelay;
  if (audio.now <= deadline) return true;
  if (audio.now > tone.span.end + kTimeToFindTurnedDownTone) return false;
  const Spectrum spectrum = coarse_spectrum(audio, audio.newest_centre());
  return spectrum.power[bin_of(tone.sine.hz)] > tone.sine.power * kTurnedDownPowerRatio;
}

bool ToneNamer::has_sound_of(const Tone& tone, const LoggedBurst& burst) const {
  if (tone.kind == Kind::kBeep) return burst.onset == tone.span.onset;
  if (tone.kind == Kind::kUnknown) return unknown_.has_sound_of(burst);
  return (burst.sounds & tone.pattern->sounds).any() &&
         (!tone.pattern->is_family ||
          is_same_pitch(tone.sine, principal_sine(*tone.pattern, burst)));
}

// Whether the tone accounts for the burst, which hides the burst from `unknown`. A burst of the
// right sound but the wrong length is not hidden, because it may start an unknown cadence. Nor is a
// beep, because the first burst of any cadence sounds like a beep.
bool ToneNamer::hides_from_unknown(const Tone& tone, const LoggedBurst& burst) {
  if (tone.kind != Kind::kPattern) return tone.kind == Kind::kUnknown;
  const bool is_steady_tone = tone.pattern->segments.size() == 1;
  return (burst.is_over || is_steady_tone) && fits_a_segment(*tone.pattern, burst);
}

Samples ToneNamer::timeout_of(const Tone& tone) const {
  if (tone.kind == Kind::kBeep) return 0;
  if (is_built_in_steady_tone(tone.pattern)) return kLongestDropOut;
  return timeout_for(tone.kind == Kind::kUnknown ? unknown_.longest_pause()
                                                 : tone.pattern->longest_pause);
}

void ToneNamer::look_for_pattern(const Pattern& pattern, const ToneAudio& audio) {
  const Samples now = audio.now;
  const std::optional<CadenceMatch> match = match_cadence(pattern, log_);
  // Bursts that were part of the name's last tone cannot start another.
  if (!match || match->first->onset < tones_[pattern.name_id].span.end) return;
  if (now < match->complete_at || may_have_resumed(*match, audio)) {
    has_work_ = is_matching_due_ = true;
    return;
  }
  explained_until_ = std::max(explained_until_, match->last->end);
  if (has_rival(pattern, *match, now)) return;

  take_over_bursts(*match, now);
  start(pattern.name_id,
        {.kind = Kind::kPattern,
         .pattern = &pattern,
         .span = {.onset = match->first->onset},
         .sine = principal_sine(pattern, *match->first),
         .rhythm = rhythm_of(*match, pattern, log_)},
        *match->last);
}

// Whether `tone`, which was reported earlier, keeps the bursts that another pattern has matched. A
// user's tone keeps the bursts if the last one fits a segment of the tone's pattern. A built-in
// tone keeps them if both of these hold:
//
//   - The first or the last burst fits a segment. The last may have been cut short.
//   - The tone's cadence continues: its pattern is part-way through these bursts, or has matched
//     among them or just before them. This test is needed because many cadences have bursts of one
//     length, and differ only in their pauses.
bool ToneNamer::has_prior_claim(const Tone& tone, const CadenceMatch& match, Samples now) const {
  if (tone.pattern == nullptr) return false;
  const Pattern& pattern = *tone.pattern;
  const bool last_fits = fits_a_segment(pattern, *match.last);
  if (!pattern.is_built_in) return last_fits;
  if (!last_fits && !fits_a_segment(pattern, *match.first)) return false;
  return is_under_way(pattern, log_, match.first->onset, now) ||
         has_matched_since(pattern, log_, match.first->onset - kLongestSpoiltCycle, now);
}

// The wide ranges of the worldwide busy and congestion patterns are adjacent. Errors of timing can
// therefore make a cadence on the boundary match either pattern. This says whether `tone` is such a
// cadence, which has now matched `pattern` although its rhythm has not changed.
bool ToneNamer::is_borderline(const Tone& tone, const Pattern& pattern,
                              const CadenceMatch& match) const {
  return tone.pattern->is_busy_or_congestion && pattern.is_busy_or_congestion &&
         (tone.pattern->is_family || pattern.is_family) &&
         is_same_rhythm(tone.rhythm, rhythm_of(match, pattern, log_));
}

// The built-in patterns overlap, so one cadence may match several of them. The tone that was named
// first is a rival to the others while it keeps the bursts. A tone that has ended still counts, or
// its last bursts would then get a second name.
bool ToneNamer::has_rival(const Pattern& pattern, const CadenceMatch& match, Samples now) const {
  if (!pattern.is_built_in || !pattern.is_call_progress) return false;
  return std::ranges::any_of(tones_, [&](const Tone& other) {
    return other.pattern != nullptr && other.pattern->is_call_progress &&
           other.span.end >= match.last->end &&
           (has_prior_claim(other, match, now) || is_borderline(other, pattern, match));
  });
}

// One cadence has given way to another of the same sound, as when ringing turns into a busy tone.
// The old tone has been lengthened by the new one's bursts, and must give them back.
void ToneNamer::take_over_bursts(const CadenceMatch& match, Samples now) {
  for (size_t name_id = 0; name_id < tones_.size(); ++name_id) {
    Tone& old = tones_[name_id];
    if (old.kind == Kind::kOff || old.span.onset >= match.first->onset ||
        !has_sound_of(old, *match.first) || has_prior_claim(old, match, now))
      continue;
    Samples own_end = old.span.onset;
    for (const LoggedBurst& burst : log_.bursts()) {
      if (burst.onset < match.first->onset && has_sound_of(old, burst))
        own_end = std::max(own_end, burst.end);
    }
    // If the log holds none of the old tone's own bursts, that tone ends where the new one begins.
    old.span.end = std::min(old.span.end, own_end > old.span.onset ? own_end : match.first->onset);
    end(name_id);
  }
}

void ToneNamer::look_for_beep(size_t name_id, BeepRule rule, Samples& decided_until,
                              const ToneAudio& audio) {
  const std::span<const LoggedBurst> bursts = log_.bursts();
  // The log lists the newest burst first, so this goes from the oldest to the newest.
  for (size_t age = bursts.size(); age-- > 0;) {
    const LoggedBurst* burst = &bursts[age];
    if (burst->onset <= decided_until) continue;
    const auto is_continued_by_burst = [&](const Tone& tone) {
      return tone.kind != Kind::kOff && tone.span.onset < burst->onset &&
             has_sound_of(tone, *burst) && tone.span.end >= burst->end;
    };
    const BeepDecision decision =
        rule(*burst, {.audio = audio,
                      .log = log_,
                      .continues_named_tone = std::ranges::any_of(tones_, is_continued_by_burst),
                      .follows_speech = burst->onset == onset_after_speech_,
                      .is_followed_by_speech = syllables_ >= kSyllablesOfSpeech});
    if (decision == BeepDecision::kNotYet) {
      has_work_ = true;
      continue;
    }
    // Deciding this burst also refuses any earlier burst whose decision is still kNotYet. The
    // earlier burst is usually a possible voicemail beep. A voicemail system is silent after its
    // beep, so the later burst rules it out.
    decided_until = burst->onset;
    if (decision == BeepDecision::kNo) continue;
    start(name_id,
          {.kind = Kind::kBeep, .span = {.onset = burst->onset}, .sine = burst->sines.strongest()},
          *burst);
  }
}

void ToneNamer::look_for_unknown(size_t name_id, Samples now) {
  const std::optional<UnknownTone> found = UnknownTone::find(log_, explained_until_, min_power_);
  if (!found) return;

  // A long ring looks like a steady tone until its pattern has had the time to match.
  if (std::ranges::any_of(plan_->patterns, [&](const Pattern& pattern) {
        return is_under_way(pattern, log_, found->onset(), now);
      })) {
    has_work_ = true;
    return;
  }
  end(name_id);
  unknown_ = *found;
  unknown_pattern_text_ = found->pattern();
  explained_until_ = log_.bursts().front().end;
  start(name_id,
        {.kind = Kind::kUnknown, .span = {.onset = found->onset()}, .sine = found->first_sine()},
        log_.bursts().front());
}

void ToneNamer::start(size_t name_id, const Tone& tone, const Burst& last_burst) {
  end(name_id);
  tones_[name_id] = tone;
  ToneSpan& span = tones_[name_id].span;
  span.end = last_burst.end;
  span.frequency_hz = tone.sine.hz;
  span.level_dbm0 = power_to_dbm0(tone.sine.power);
  has_work_ = true;
  output_->start_tone(name_id, event_for(name_id), last_burst);
}

void ToneNamer::end(size_t name_id) {
  Tone& tone = tones_[name_id];
  if (tone.kind == Kind::kOff) return;
  output_->end_tone(name_id, event_for(name_id));
  tone.kind = Kind::kOff;
}

ToneEvent ToneNamer::event_for(size_t name_id) const {
  const Tone& tone = tones_[name_id];
  return {.name = plan_->names[name_id].c_str(),
          .pattern = tone.kind == Kind::kUnknown ? unknown_pattern_text_.data() : nullptr,
          .span = tone.span};
}

}  // namespace dtmf::tones
