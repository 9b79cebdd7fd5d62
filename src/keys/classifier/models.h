// The detector's four trained networks, and the hook through which training watches them work.
//
// A Detector normally uses kTrainedModels, which `tools/dev train` writes to weights.cpp. Training
// runs the same Detector with weights of its own and with an Observer, so the examples that it
// learns from are computed by the very code that is shipped.
#pragma once

#include <span>

#include "common/keypad.h"
#include "common/units.h"
#include "keys/classifier/network.h"

namespace dtmf {

// What a network is being asked. The training tool mirrors this order.
enum class Question {
  kIsKey,      // Is this pair of tones a key? It has passed every validity test.
  kIsSuspect,  // This pair cannot be a key, or not yet. Could it still reveal one to a listener?
  kIsRepeat,   // Was this gap in a key's tones a pause between two presses?
  kIsRight,    // Is this key of a sequence right, with no key lost in the pause before it?
};

// The record of one evaluation of a network.
struct Inference {
  Question question;
  Key key;
  Samples start;  // The question is about the audio from `start` to `end`.
  Samples end;
  Samples now;  // How much audio had arrived when the question was asked.
  std::span<const float> features{};
  float score = 0;
};

// Receives each Inference. Training collects its examples in this way.
class Observer {
 public:
  virtual ~Observer() = default;

  // Returns the score that the detector is to act on, which lets training overrule a network.
  virtual float observe(const Inference& inference) = 0;
};

struct Models {
  Weights pre_classifier;  // Is a pair of tones promising enough to pay for a spectral analysis?
  Weights pair;            // Answers kIsKey and kIsSuspect.
  Weights gap;             // Answers kIsRepeat.
  Weights confidence;      // Answers kIsRight.

  // A pair needs a score of 0 to be a key. From this lower score it is a suspect: too doubtful to
  // report as a key, but enough like one that the mask removes it.
  float suspect_score;

  Observer* observer = nullptr;

  // The inference's own score, unless there is an observer and it overrules that score.
  [[nodiscard]] float final_score(const Inference& inference) const {
    return observer != nullptr ? observer->observe(inference) : inference.score;
  }
};

extern const Models kTrainedModels;

}  // namespace dtmf
