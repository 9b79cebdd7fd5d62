#include "copy/muted_reader.h"

#include <algorithm>
#include <cmath>

#include "common/units.h"

namespace scan {
namespace {

// The audio fades out before a mute and in after it, so that the mute does not click.
constexpr double kFadeS = 0.003;

}  // namespace

bool MutedReader::next() {
  first_frame_ = file_.frames_read();
  const bool has_more = file_.read(samples_);
  if (file_.has_failed() || file_.is_cut()) throw Failure("the input could not be read again");
  gains_.clear();
  for (const Mute& mute : mutes_) add_gains(mute);
  // A plain product would keep a NaN, and would keep each sample's sign as -0.0 or 0.0. The signs
  // alone give a key away.
  for (size_t i = 0; i < gains_.size(); ++i)
    samples_[i] = gains_[i] == 0 ? 0 : samples_[i] * gains_[i];
  return has_more;
}

void MutedReader::add_gains(const Mute& mute) {
  const int rate_hz = file_.info().samplerate;
  const int channels = file_.info().channels;
  const int64_t fade = std::llround(kFadeS * rate_hz);
  const int64_t start = std::llround(mute.start_s * rate_hz) - first_frame_;
  // The mask reports a start, rounded down to a sample at 8 kHz, and a duration. Their sum can be
  // almost one such sample too early, so the mute is made that much longer.
  const int64_t rounding = (rate_hz - 1) / dtmf::kAnalysisRateHz;
  const int64_t end = std::llround(mute.end_s * rate_hz) + rounding - first_frame_;
  const int64_t until = std::min(end + fade, file_.frames_read() - first_frame_);
  for (int64_t frame = std::max<int64_t>(start - fade, 0); frame < until; ++frame) {
    gains_.resize(samples_.size(), 1);
    const int64_t outside = std::max({start - frame, frame - end + 1, int64_t{0}});
    const double gain = static_cast<double>(outside) / static_cast<double>(fade + 1);
    for (int channel = 0; channel < channels; ++channel) {
      if (mute.channel < 0 || channel == mute.channel) gains_[frame * channels + channel] *= gain;
    }
  }
}

}  // namespace scan
