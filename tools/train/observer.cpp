// A shared library through which the training tool runs the real detector, with weights of the
// tool's choosing. It returns a Row for each inference that the detector makes, and for each
// release. observer.py is the other side of this interface, and mirrors the structs below.

#include <algorithm>
#include <span>
#include <string_view>
#include <vector>

#include "keys/classifier/pair_features.h"
#include "keys/detector.h"
#include "keys/report/confidence_features.h"
#include "keys/tracking/gap_features.h"

namespace {

using namespace dtmf;

// A Row's kind is a Question, or else this.
constexpr int32_t kRelease = static_cast<int32_t>(Question::kIsRight) + 1;

// Training needs to see the best moment of each true key, so the key is not accepted until it
// scores this much or has ended.
constexpr float kSureScore = 6;

// Any score under 0 keeps a pair from being accepted as a key.
constexpr float kRefusingScore = -1;

struct Row {
  int64_t start;
  int64_t end;
  int64_t now;
  int32_t kind;
  int32_t key;
  float score;
  std::array<float, kPairFeatureCount> features;
};
static_assert(kPairFeatureCount >= std::max(kGapFeatures.size(), kConfidenceFeatures.size()));

// A key that was really dialled.
struct Press {
  int64_t key;
  int64_t start;
  int64_t end;
};

struct Request {
  const int16_t* pcm;
  size_t length;
  int64_t rate_hz;
  const double* limits;  // the members of Limits in order, with times in ms
  int64_t seeks_suspects;
  const Press* presses;  // If this is not null, no other pair is accepted as a key.
  size_t press_count;
  std::array<const float*, 5> weights;  // the four networks, and then Models::suspect_score
  std::array<size_t, 5> weight_counts;
};

class Recorder final : public Listener, public Observer {
 public:
  Recorder(const Request& request, std::vector<Row>& rows) : request_(request), rows_(rows) {}

  float observe(const Inference& inference) override {
    rows_.push_back({inference.start,
                     inference.end,
                     inference.now,
                     static_cast<int32_t>(inference.question),
                     inference.key.index,
                     inference.score,
                     {}});
    std::ranges::copy(inference.features, rows_.back().features.begin());
    const bool is_refused = inference.question == Question::kIsKey && !may_be_accepted(inference);
    return is_refused ? kRefusingScore : inference.score;
  }
  void on_press(const KeyEvent& /*event*/) override {}
  void on_release(const KeyEvent& event) override {
    rows_.push_back(
        {event.onset, event.end, event.end, kRelease, event.key.index, event.score, {}});
  }
  void on_near_miss(const KeyEvent& /*event*/, Rejection /*reason*/) override {}
  void on_sequence(const SequenceEvent& /*event*/) override {}
  uint64_t stamp(Samples /*onset*/, Samples /*stepped*/) override { return 0; }

 private:
  [[nodiscard]] bool may_be_accepted(const Inference& pair) const {
    if (request_.presses == nullptr) return true;
    return (pair.score >= kSureScore || pair.now - pair.end > kWindowLength) &&
           std::ranges::any_of(std::span(request_.presses, request_.press_count),
                               [&](const Press& press) {
                                 return press.key == pair.key.index && pair.start < press.end &&
                                        pair.end > press.start;
                               });
  }

  const Request& request_;
  std::vector<Row>& rows_;
};

// Wider vectors round differently. Training uses AVX2 where it can, so that most machines get the
// same weights.
const Kernels& kernels_for_training() {
  static const std::vector<const Kernels*> all = supported_kernels();
  const auto avx2 = std::ranges::find(all, std::string_view("AVX2"), &Kernels::name);
  return avx2 == all.end() ? best_kernels() : **avx2;
}

}  // namespace

// The name of one feature of a network, or null past its last feature. The networks are numbered in
// the order of Models.
extern "C" const char* feature_name(size_t network, size_t index) noexcept {
  const auto names_of = [](const auto&... features) {
    std::vector<const char*> names;
    (std::ranges::transform(features, std::back_inserter(names),
                            [](const auto& row) { return row.name; }),
     ...);
    return names;
  };
  const std::array tables{names_of(kShapeFeatures), names_of(kShapeFeatures, kSpectralFeatures),
                          names_of(kGapFeatures), names_of(kConfidenceFeatures)};
  return index < tables.at(network).size() ? tables.at(network)[index] : nullptr;
}

extern "C" size_t hidden_units() noexcept { return kHiddenUnits; }

// The rows are valid until the next call. On failure, `row_count` is set to SIZE_MAX.
extern "C" const void* run_detector(const Request* request, size_t* row_count) noexcept try {
  static std::vector<Row> rows;
  rows.clear();
  Recorder recorder(*request, rows);
  // No weight is taken from kTrainedModels, or each training would depend on the one before it.
  const auto table = [request](size_t index) {
    return std::span(request->weights[index], request->weight_counts[index]);
  };
  const Models models{table(0), table(1), table(2), table(3), table(4).front(), &recorder};

  const auto time_of = [](double ms) { return std::chrono::microseconds(std::lround(ms * 1000)); };
  const double* limits = request->limits;
  Settings settings;
  settings.limits = {limits[0], limits[1],          limits[2],
                     limits[3], time_of(limits[4]), time_of(limits[5])};
  settings.report_near_misses = request->seeks_suspects != 0;
  if (request->presses == nullptr) settings.sequence_timeout = 1h;
  Detector detector({.rate_hz = static_cast<int>(request->rate_hz)}, settings, recorder,
                    kernels_for_training(), models);
  detector.push(std::as_bytes(std::span(request->pcm, request->length)));
  detector.finish();
  *row_count = rows.size();
  return rows.data();
} catch (const std::exception&) {
  *row_count = SIZE_MAX;
  return nullptr;
}
