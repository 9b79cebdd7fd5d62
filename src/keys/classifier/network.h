// Inference evidence. Every question that no limit can answer is put to a small fitted network, in
// which a better trait never lowers the score. A score is about the natural log of the odds of yes.
#pragma once

#include <algorithm>
#include <array>
#include <cstring>
#include <span>

#include "common/four.h"
#include "common/keypad.h"
#include "common/units.h"

namespace dtmf {

// Something measured. It counts from 0 to 1, a third for each step from its worst mark to its best.
struct Feature {
  const char* name;
  std::array<float, 4> marks;
};

constexpr size_t kHiddenUnits = 24;

// For each trait and then for a constant, its weight in each unit. Then each unit's weight in the
// score, and the score's constant.
using Weights = std::span<const float>;

// A table of traits, laid out so that four are placed at a time.
template <size_t kCount>
class Scale {
 public:
  using Values = std::array<float, (kCount + 3) / 4 * 4>;

  explicit constexpr Scale(const std::array<Feature, kCount>& traits) {
    for (size_t trait = 0; trait < kCount; ++trait) {
      const auto& marks = traits[trait].marks;
      for (size_t step = 0; step < from_.size(); ++step) {
        from_[step][trait] = marks[step];
        per_unit_[step][trait] = 1 / (marks[step + 1] - marks[step]);
      }
    }
  }

  // How far each value has come, from 0 to 1.
  [[nodiscard]] Values normalise(Values values) const {
    for (size_t first = 0; first < values.size(); first += 4) {
      Four climbed{};
      for (size_t step = 0; step < from_.size(); ++step) {
        const Four along =
            (load(values, first) - load(from_[step], first)) * load(per_unit_[step], first);
        climbed += smaller(larger(along, Four{}), Four{} + 1) * (1.F / 3);
      }
      std::memcpy(&values[first], &climbed, sizeof climbed);
    }
    return values;
  }

 private:
  std::array<Values, 3> from_{};
  std::array<Values, 3> per_unit_{};
};

// Reads as many of the placed traits as `weights` has rows for.
inline float evaluate(std::span<const float> normalised, Weights weights) {
  const size_t count = weights.size() / kHiddenUnits - 2;
  const auto four_at = [weights](size_t row, size_t group) {
    Four four;
    std::memcpy(&four, &weights[row * kHiddenUnits + 4 * group], sizeof four);
    return four;
  };
  std::array<Four, kHiddenUnits / 4> units;
  for (size_t group = 0; group < units.size(); ++group) units[group] = four_at(count, group);
  for (size_t trait = 0; trait < count; ++trait) {
    for (size_t group = 0; group < units.size(); ++group)
      units[group] += four_at(trait, group) * normalised[trait];
  }
  Four score{};
  for (size_t group = 0; group < units.size(); ++group)
    score += four_at(count + 1, group) * units[group] / (1 + larger(units[group], -units[group]));
  return sum_of(score) + weights.back();
}

enum class Question { kIsKey, kIsSuspect, kIsRepeat, kIsRight };

// One putting of a question, about the audio from `start` to `end`.
struct Inference {
  Question question;
  Key key;
  Samples start;
  Samples end;
  Samples now;
  std::span<const float> normalised{};
  float score = 0;
};

// Sees all that is weighed. The fit gathers its examples so.
class Observer {
 public:
  virtual ~Observer() = default;

  // Returns the score that is to count.
  virtual float observe(const Inference& inference) = 0;
};

struct Models {
  Weights sieve;   // is a pair's shape worth a survey of the spectrum?
  Weights pair;    // is it a key?
  Weights repeat;  // was a gap a pause between two presses?
  Weights right;   // is a stretch of a sequence as it was dialled?
  // A key's score is 0 or more. From this, which is lower, a pair is masked, and may be a near
  // miss.
  float suspect_score;
  Observer* observer = nullptr;

  [[nodiscard]] float observed(const Inference& inference) const {
    return observer != nullptr ? observer->observe(inference) : inference.score;
  }
};

extern const Models kTrainedModels;

}  // namespace dtmf
