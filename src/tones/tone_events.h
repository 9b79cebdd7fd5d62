// What the tone detector reports, and to whom.
#pragma once

#include <cstdint>

#include "common/units.h"

namespace dtmf::tones {

struct ToneSpan {
  Samples onset = kLongAgo;  // of the tone's first burst
  Samples end = kLongAgo;    // of its last burst so far
  float frequency_hz = 0;    // of the first burst's lowest sine
  float level_dbm0 = 0;      // of the same sine
};

// The strings are valid only during the call to the listener.
struct ToneEvent {
  const char* name = "";
  const char* pattern = nullptr;  // only for the built-in name `unknown`
  int channel = 0;
  ToneSpan span;
  uint64_t stamp = 0;  // what ToneListener::stamp() returned for the onset
};

class ToneListener {
 public:
  virtual ~ToneListener() = default;

  // Called once, when a tone has been recognised. Return true to get on_tone_end() for it too.
  virtual bool on_tone(const ToneEvent& event) = 0;
  virtual void on_tone_end(const ToneEvent& event) = 0;

  // Returns the listener's own time for an onset, such as a buffer timestamp. `stepped` is how far
  // the stream's clock has jumped since the onset.
  virtual uint64_t stamp(Samples onset, Samples stepped) = 0;
};

}  // namespace dtmf::tones

// What the rest of the project uses.
namespace dtmf {
using tones::ToneEvent;
using tones::ToneListener;
using tones::ToneSpan;
}  // namespace dtmf
