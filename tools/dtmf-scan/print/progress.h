// Estimates how much of the batch is done and how long the rest will take, for the status line on a
// terminal. Each input counts in proportion to its size.
#pragma once

#include <algorithm>
#include <atomic>
#include <filesystem>
#include <string>
#include <utility>
#include <vector>

#include "glib_ptr.h"
#include "read/inputs.h"

namespace scan {

class Progress {
 public:
  explicit Progress(const std::vector<Input>& inputs) : shares_done_(inputs.size()) {
    for (const Input& input : inputs) {
      // Opening a file takes about as long as scanning this many bytes.
      constexpr double kOverheadBytes = 1e5;
      std::error_code unknown;
      const auto bytes = std::filesystem::file_size(input.location, unknown);
      total_ += weights_.emplace_back(kOverheadBytes + (unknown ? 0 : static_cast<double>(bytes)));
    }
  }

  // Only the thread that scans an input may call these for it.
  void note(size_t input, double share) {
    done_ +=
        static_cast<int64_t>((share - std::exchange(shares_done_[input], share)) * weights_[input]);
  }
  void finish(size_t input) {
    note(input, 1);
    ++files_done_;
  }

  // Empty while nothing is known, which for a live input is always.
  [[nodiscard]] std::string status() const {
    const double share = static_cast<double>(done_) / total_;
    if (share <= 0) return "";
    const double elapsed_s = static_cast<double>(g_get_monotonic_time() - start_us_) / 1e6;
    const auto left_s = static_cast<int>(std::clamp(elapsed_s * (1 - share) / share + 1, 0.0, 1e7));
    return formatted(" [%3d%%] %zu of %zu files, %d:%02d:%02d left", static_cast<int>(100 * share),
                     files_done_.load(), weights_.size(), left_s / 3600, left_s / 60 % 60,
                     left_s % 60);
  }

 private:
  std::vector<double> weights_;
  std::vector<double> shares_done_;
  double total_ = 0;
  std::atomic<int64_t> done_ = 0;
  std::atomic<size_t> files_done_ = 0;
  gint64 start_us_ = g_get_monotonic_time();
};

}  // namespace scan
