// The rules for `beep` and `voicemail`. A beep is one pure burst, of any pitch, that is not part of
// another tone. A voicemail beep must also pass tests that keep out rings and repeating tones.
#pragma once

#include "tones/naming/burst_log.h"

namespace dtmf::tones {

// The band of the world's ringing and busy tones.
constexpr Range<float> kCallProgressHz = {370, 489};

enum class BeepDecision { kNo, kNotYet, kYes };

// What is known of the audio around a burst, besides the other bursts in the log.
struct BeepContext {
  const ToneAudio& audio;
  const BurstLog& log;

  // The burst is a later part of a tone that has been named.
  bool continues_named_tone = false;

  // Speech has come between the last call-progress burst and this one.
  bool follows_speech = false;

  // Speech has come after the newest call-progress burst.
  bool is_followed_by_speech = false;
};

// Ask again at each hop for as long as the answer is kNotYet.
BeepDecision decide_beep(const Burst& burst, const BeepContext& context);
BeepDecision decide_voicemail(const Burst& burst, const BeepContext& context);

// Whether the burst has a sine in kCallProgressHz.
bool is_in_call_progress_band(const Burst& burst);

}  // namespace dtmf::tones
