// Names the tones on one channel. It logs the analyser's bursts, compares the plan's patterns with
// the log, and says when each tone starts and ends.
//
// Each name of the plan is either off or on:
//
//   off -> on   one of its patterns matches, or the rule for beep, voicemail or unknown is met
//   on  -> on   another burst of its sound comes in time; this is not reported
//   on  -> off  no such burst comes in time, or another tone takes over its bursts
#pragma once

#include <optional>
#include <vector>

#include "tones/bursts/burst_analyser.h"
#include "tones/naming/beeps.h"
#include "tones/naming/cadence.h"
#include "tones/naming/unknown_tone.h"
#include "tones/tone_events.h"

namespace dtmf::tones {

class ToneNamer final : public BurstListener {
 public:
  // Receives the starts and the ends of tones. The events have no channel or timestamp yet.
  class Output {
   public:
    virtual ~Output() = default;
    virtual void start_tone(size_t name_id, const ToneEvent& event, const Burst& last_burst) = 0;
    virtual void end_tone(size_t name_id, const ToneEvent& event) = 0;
  };

  // Allocates. The plan and the output must outlive the namer.
  ToneNamer(const TonePlan& plan, Output& output);

  void set_min_power(float min_power) { min_power_ = min_power; }

  // Call after the analyser at each hop, for as long as has_work() is true.
  void update(const ToneAudio& audio);
  [[nodiscard]] bool has_work() const { return has_work_; }

  // Ends every tone, and forgets every burst.
  void reset();

  [[nodiscard]] const BurstLog& log() const { return log_; }

  // The span of the name's current tone, or of its last one.
  [[nodiscard]] const ToneSpan& span_of(size_t name_id) const { return tones_[name_id].span; }

  void on_burst_measured(const Burst& burst) override;
  void on_burst_continued(const Burst& burst) override;
  void on_burst_withdrawn(const Burst& burst) override;
  void on_level_jump(float peak_hz) override;

 private:
  enum class Kind { kOff, kPattern, kBeep, kUnknown };

  struct Tone {
    Kind kind = Kind::kOff;
    const Pattern* pattern = nullptr;  // for Kind::kPattern
    ToneSpan span;
    Sine sine;
    Rhythm rhythm{};  // for Kind::kPattern, when the tone was named
  };

  using BeepRule = BeepDecision (*)(const Burst&, const BeepContext&);

  void note_change_to(const Burst& burst);

  void follow(size_t name_id, const ToneAudio& audio);
  [[nodiscard]] bool may_go_on(const Tone& tone, const ToneAudio& audio) const;
  [[nodiscard]] bool has_sound_of(const Tone& tone, const LoggedBurst& burst) const;
  [[nodiscard]] static bool hides_from_unknown(const Tone& tone, const LoggedBurst& burst);
  [[nodiscard]] Samples timeout_of(const Tone& tone) const;

  void look_for_pattern(const Pattern& pattern, const ToneAudio& audio);
  [[nodiscard]] bool has_prior_claim(const Tone& tone, const CadenceMatch& match,
                                     Samples now) const;
  [[nodiscard]] bool is_borderline(const Tone& tone, const Pattern& pattern,
                                   const CadenceMatch& match) const;
  [[nodiscard]] bool has_rival(const Pattern& pattern, const CadenceMatch& match,
                               Samples now) const;
  void take_over_bursts(const CadenceMatch& match, Samples now);

  void look_for_beep(size_t name_id, BeepRule rule, Samples& decided_until, const ToneAudio& audio);
  void look_for_unknown(size_t name_id, Samples now);

  void start(size_t name_id, const Tone& tone, const Burst& last_burst);
  void end(size_t name_id);
  [[nodiscard]] ToneEvent event_for(size_t name_id) const;

  const TonePlan* plan_;
  Output* output_;
  float min_power_ = 0;
  bool has_work_ = false;
  bool is_matching_due_ = false;  // the log has changed, or a match is waiting out its last pause

  // The count of syllables since the last pure burst in the call-progress band.
  int syllables_ = 0;

  // The onset of the newest pure burst in the call-progress band that followed speech.
  Samples onset_after_speech_ = kLongAgo;

  // The onsets of the newest bursts that have been accepted or refused as a beep.
  Samples beep_decided_until_ = kLongAgo;
  Samples voicemail_decided_until_ = kLongAgo;

  // The end of the newest burst that a tone accounts for. `unknown` looks only at later ones.
  Samples explained_until_ = kLongAgo;
  UnknownTone unknown_;
  UnknownTone::Text unknown_pattern_text_{};

  std::vector<Tone> tones_;  // by name
  BurstLog log_;
};

}  // namespace dtmf::tones
