// Runs the detector for the fit, with points of the fit's choosing, and hands back all that it
// weighs. observer.py is the other side of this interface.

#include <algorithm>
#include <cstring>
#include <span>
#include <vector>

#include "detector.h"

namespace {

using namespace dtmf;

enum Kind { kKeyPair, kSuspectPair, kGap, kPress };

struct Row {
  int64_t start;
  int64_t end;
  int64_t now;
  int32_t kind;
  int32_t key;
  PairTraits traits;
};

class Recorder final : public Listener, public Observer {
 public:
  explicit Recorder(std::vector<Row>& rows) : rows_(rows) {}

  void on_pair(Quarry quarry, Key key, const Burst& burst, Samples now, const PairTraits& traits,
               bool passes_tests) override {
    if (!passes_tests) return;
    rows_.push_back({burst.onset, burst.end, now, quarry == Quarry::kKeys ? kKeyPair : kSuspectPair,
                     key.index, traits});
  }
  void on_gap(Key key, Samples start, Samples end, const GapTraits& traits) override {
    rows_.push_back({start, end, end, kGap, key.index, {}});
    std::ranges::copy(traits, rows_.back().traits.begin());
  }
  void on_press(const KeyEvent& event) override {
    rows_.push_back({event.onset, event.end, event.end, kPress, event.key.index, {}});
  }
  void on_release(const KeyEvent& /*event*/) override {}
  void on_near_miss(const KeyEvent& /*event*/, Refusal /*reason*/) override {}
  void on_sequence(const SequenceEvent& /*event*/) override {}
  uint64_t stamp(Samples /*onset*/, Samples /*stepped*/) override { return 0; }

 private:
  std::vector<Row>& rows_;
};

// `column` is the points of each step, then those needed.
template <size_t kTraits>
Scale<kTraits> scale_from(const std::array<threshold::Trait, kTraits>& traits,
                          const float* column) {
  typename Scale<kTraits>::Points points;
  std::memcpy(points.data(), column, sizeof points);
  return {traits, points, column[kTraits * threshold::kSteps]};
}

PairScales without_sieve(const float* column) {
  return {{threshold::kPairTraits, {}, 0}, scale_from(threshold::kPairTraits, column)};
}

}  // namespace

// The name of a trait, or null past the last. `marks` receives its marks.
extern "C" const char* describe_trait(bool is_of_gap, size_t index, float* marks) noexcept {
  const auto traits = is_of_gap ? std::span<const threshold::Trait>(threshold::kGapTraits)
                                : std::span<const threshold::Trait>(threshold::kPairTraits);
  if (index >= traits.size()) return nullptr;
  std::ranges::copy(traits[index].marks, marks);
  return traits[index].name;
}

extern "C" size_t shape_trait_count() noexcept { return threshold::kShapeTraitCount; }

// `limits` is the properties from min-level to min-pause, with times in ms. With no `key` column
// the points in use apply, and only presses come back. The rows last until the next call.
extern "C" const void* run_detector(const int16_t* pcm, size_t length, const double* limits,
                                    const float* key, const float* suspect, const float* repeat,
                                    size_t* row_count) noexcept try {
  static std::vector<Row> rows;
  rows.clear();
  Recorder recorder(rows);
  Evidence evidence;
  if (key != nullptr) {
    evidence.key = without_sieve(key);
    evidence.repeat = scale_from(threshold::kGapTraits, repeat);
    evidence.observer = &recorder;
  }
  if (suspect != nullptr) evidence.suspect = without_sieve(suspect);

  const auto time_of = [](double ms) { return std::chrono::microseconds(std::lround(ms * 1000)); };
  Settings settings;
  settings.limits = {limits[0], limits[1],          limits[2],
                     limits[3], time_of(limits[4]), time_of(limits[5])};
  settings.report_near_misses = suspect != nullptr;
  Detector detector({}, settings, recorder, best_kernels(), evidence);
  detector.push(std::as_bytes(std::span(pcm, length)));
  detector.finish();
  *row_count = rows.size();
  return rows.data();
} catch (const std::exception&) {
  *row_count = SIZE_MAX;
  return nullptr;
}
