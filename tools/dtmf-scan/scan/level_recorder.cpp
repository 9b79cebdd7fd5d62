#include "scan/level_recorder.h"

#include <algorithm>

#include "common/input/deinterleave.h"

namespace scan {
namespace {

// After a merge half of these are left, which is still more than the plot has pixels.
constexpr size_t kMostColumns = 2400;

double seconds_in(dtmf::Samples samples) {
  return static_cast<double>(samples) / dtmf::kAnalysisRateHz;
}

}  // namespace

void LevelRecorder::listen_to(Pipeline& pipeline) {
  *this = {};
  levels_.columns.reserve(kMostColumns);
  g_object_get(pipeline.detector(), "channel", &channel_, nullptr);
  pipeline.tap(pipeline.detector(),
               [this](GstPad* pad, GstBuffer* buffer) { take_buffer(pad, buffer); });
}

void LevelRecorder::take_format(GstPad* pad) {
  const dtmf::Format format = format_at(pad);
  if (format == format_ && !inputs_.empty()) return;

  if (!inputs_.empty()) earlier_samples_ += inputs_.front().history().end();
  inputs_.clear();
  format_ = format;
  next_window_ = dtmf::first_window_from(0);
  for (int channel = 0; channel < format.channels; ++channel) {
    if (channel_ < 0 || channel == channel_) inputs_.emplace_back(format);
  }
}

void LevelRecorder::take_buffer(GstPad* pad, GstBuffer* buffer) {
  if (inputs_.empty()) levels_.start_s = seconds_of(stream_time_of(pad, buffer));
  take_format(pad);
  if (inputs_.empty()) return;  // the element reports the missing channel

  const size_t chunk_bytes = dtmf::ChannelInput::kMostAppended * format_.frame_bytes();
  std::vector<std::byte> chunk(chunk_bytes);
  for (size_t at = 0; at < gst_buffer_get_size(buffer); at += chunk_bytes) {
    const size_t frames =
        gst_buffer_extract(buffer, at, chunk.data(), chunk_bytes) / format_.frame_bytes();
    dtmf::deinterleave(chunk.data(), static_cast<int64_t>(frames), format_, std::max(channel_, 0),
                       static_cast<int>(inputs_.size()), dtmf::best_kernels(),
                       [this](int index, const std::byte* samples, int64_t count) {
                         inputs_[index].append(samples, count, dtmf::best_kernels());
                       });
    record_complete_runs();
  }
}

// The filter kernel works on runs of kRunWindows windows, so this waits for a whole run of audio.
void LevelRecorder::record_complete_runs() {
  using namespace dtmf;
  for (; window_end(next_window_ + kRunWindows - 1) <= inputs_.front().history().end();
       next_window_ += kRunWindows) {
    for (const ChannelInput& input : inputs_) {
      for (int filter = 0; filter < kFilterCount; ++filter) {
        FilterRun run{};
        best_kernels().filter_run(input.history(), filter, next_window_, run);
        for (int k = 0; k < kRunWindows; ++k) {
          record(earlier_samples_ + window_centre(next_window_ + k), filter,
                 run.amplitude[k] * run.amplitude[k]);
        }
      }
    }
  }
}

void LevelRecorder::record(dtmf::Samples position, int filter, float power) {
  std::vector<Levels::Column>& columns = levels_.columns;
  while (static_cast<size_t>(position / column_samples_) >= kMostColumns) {
    columns.resize(kMostColumns);
    for (size_t i = 0; i < kMostColumns / 2; ++i) {
      std::ranges::transform(columns[2 * i], columns[2 * i + 1], columns[i].begin(),
                             std::ranges::max);
    }
    columns.resize(kMostColumns / 2);
    column_samples_ *= 2;
  }
  levels_.column_s = seconds_in(column_samples_);
  const auto index = static_cast<size_t>(position / column_samples_);
  columns.resize(std::max(columns.size(), index + 1));
  columns[index][filter] = std::max(columns[index][filter], power);
}

}  // namespace scan
