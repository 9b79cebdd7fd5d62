// Guards a network's weights against a change to its features.
//
// Weights are valid only for the features that they were trained on, and a mismatch does not fail
// to build: detection only becomes quietly worse. So a test runs the detector on fixed audio, and
// compares the mean of each normalised feature with a recorded value. A checksum of the weights is
// recorded too, which lets the test say what to do.
#pragma once

#include <cstdio>
#include <numeric>

#include "core_test.h"

// Averages the features of every inference that answers one question.
class FeatureMeans final : public Observer {
 public:
  explicit FeatureMeans(Question question) : question_(question) {}

  // The scalar kernels are used because they round alike on every processor.
  void listen_to(const Tape& tape, const Settings& settings = {}) {
    Models models = kTrainedModels;
    models.observer = this;
    Recorder recorder;
    Detector detector({}, settings, recorder, scalar_kernels(), models);
    push(detector, tape.pcm());
    detector.finish();
  }

  float observe(const Inference& inference) override {
    if (inference.question == question_) {
      sums_.resize(inference.features.size());
      for (size_t i = 0; i < sums_.size(); ++i) sums_[i] += inference.features[i];
      ++count_;
    }
    return inference.score;
  }

  [[nodiscard]] std::vector<double> means() const {
    std::vector<double> means = sums_;
    for (double& mean : means) mean /= count_;
    return means;
  }

 private:
  Question question_;
  std::vector<double> sums_;
  int count_ = 0;
};

struct RecordedFeatures {
  long weights_checksum;
  std::vector<double> means;  // In the order of the feature table.
};

inline long checksum_of(Weights weights) {
  return std::accumulate(weights.begin(), weights.end(), 0L, [](long sum, float weight) {
    return (sum * 31 + std::abs(std::lround(weight * 1000))) % 1000003;
  });
}

template <typename... Tables>
std::vector<const char*> feature_names_in(const Tables&... tables) {
  std::vector<const char*> names;
  const auto append = [&names](const auto& table) {
    for (const auto& feature : table) names.push_back(feature.name);
  };
  (append(tables), ...);
  return names;
}

inline void expect_recorded(const FeatureMeans& measured, const std::vector<const char*>& names,
                            Weights weights, const RecordedFeatures& recorded) {
  const std::vector<double> means = measured.means();
  EXPECT_EQUAL(means.size(), names.size());
  const bool is_retrained = checksum_of(weights) != recorded.weights_checksum;
  if (is_retrained) {
    std::printf("{%ld, {\n", checksum_of(weights));
    for (size_t i = 0; i < means.size(); ++i) std::printf("%.4f,  // %s\n", means[i], names[i]);
    std::printf("}}\n");
    std::fflush(stdout);
  }
  ck_assert_msg(!is_retrained, "The weights are new. Record the values that are printed above.");

  constexpr const char* kAdvice = "but the weights have not. Retrain with `tools/dev train`.";
  ck_assert_msg(means.size() == recorded.means.size(), "The number of features has changed, %s",
                kAdvice);
  constexpr double kRounding = 0.001;
  for (size_t i = 0; i < means.size(); ++i) {
    ck_assert_msg(std::abs(means[i] - recorded.means[i]) < kRounding,
                  "The feature \"%s\" has changed from %.4f to %.4f, %s", names[i],
                  recorded.means[i], means[i], kAdvice);
    // A feature that is always saturated in this audio could change without being noticed.
    ck_assert_msg(means[i] > 0.01 && means[i] < 0.99, "The audio does not vary \"%s\".", names[i]);
  }
}
