#include "mask/masker.h"

#include <algorithm>
#include <array>
#include <cmath>

#include "common/filters/goertzel_bank.h"
#include "common/input/resampler.h"
#include "common/input/samples.h"

namespace dtmf {
namespace {

// A fade is long enough not to click, and short enough to cost little audio.
constexpr auto kFade = 3ms;

// The fill tone is outside both DTMF groups, so no receiver takes it for half of a key. Its level
// is that of quiet speech.
constexpr int kFillHz = 400;
constexpr float kFillDbm0 = -20;

// Room for all of one channel's keys in the longest look-ahead, at the fastest dialling.
constexpr size_t kUsualStretchesEach = 32;

// A key that began before masking went off stays masked with its echo, which is over by this time.
constexpr auto kEchoesAfterMaskingOff = 1s;

// Writes those bytes of a sample that lie within `bytes`. The sample starts at the index `at`,
// which may be negative.
void write_part_of_sample(const Format& format, double value, int64_t at,
                          std::span<std::byte> bytes) {
  std::array<std::byte, kMaxSampleBytes> sample{};
  write_sample(format, value, sample.data());
  for (int64_t byte = 0; byte < static_cast<int64_t>(format.sample_bytes()); ++byte) {
    if (at + byte >= 0 && at + byte < std::ssize(bytes)) bytes[at + byte] = sample[byte];
  }
}

}  // namespace

Masker::Masker(const Format& format, std::chrono::nanoseconds lookahead)
    : format_(format),
      lookahead_frames_(format.frames_in(lookahead)),
      fade_frames_(format.frames_in(kFade)) {
  stretches_.reserve(kUsualStretchesEach * format.channels);
}

void Masker::configure(const MaskSettings& mask, const Settings& detector, int64_t now) {
  fill_ = mask.fill;
  masks_each_channel_alone_ = detector.channel != kAllChannels || !detector.merge_channels;
  hears_one_channel_ = detector.channel != kAllChannels || format_.channels == 1;
  hold_frames_ = mask.is_on ? format_.frames_in(mask.hold) : 0;
  if (!mask.is_on) {
    masking_until_ = std::min(masking_until_, now);
    for (Stretch& stretch : stretches_)
      stretch.end = std::clamp(masking_until_, stretch.end_without_hold, stretch.end);
  } else if (masking_until_ != kForEver) {
    masking_until_ = kForEver;
    for (Stretch& stretch : stretches_) stretch.is_masked = true;
  }
}

int64_t Masker::frame_at(Samples position) const {
  return (position * format_.rate_hz + kAnalysisRateHz - 1) / kAnalysisRateHz;
}

// The oldest frame that the owner still holds when the detector has reached `position`.
int64_t Masker::oldest_held_at(Samples position) const {
  return frame_at(position) + Resampler::lag_frames(format_.rate_hz) - lookahead_frames_;
}

Stretch Masker::stretch_for(const Mute& mute) const {
  const int64_t oldest_held = oldest_held_at(mute.known_at);
  const int64_t start = frame_at(mute.start);
  // With a short look-ahead, audio would leave before the next block could extend the mute. So the
  // mute of a key that is still sounding covers all that will leave until then.
  const int64_t until_next_block = oldest_held + frame_at(window_end(window_of(1))) + fade_frames_;
  const int64_t end = std::max(frame_at(mute.end), mute.is_sounding ? until_next_block : 0);
  return {.channel = masks_each_channel_alone_ ? mute.channel : kAllChannels,
          .start = std::max({start, oldest_held + fade_frames_, int64_t{0}}),
          .end = end + (mute.is_reported ? hold_frames_ : 0),
          .end_without_hold = end,
          .is_masked = masking_until_ > 0 && frame_at(mute.key_start) < masking_until_};
}

Stretch* Masker::add(const Mute& mute) {
  Stretch stretch = stretch_for(mute);
  if (stretch.end <= stretch.start) return nullptr;
  // Join the new stretch with each stretch whose fade would meet its own, unless that stretch's end
  // has been sent already. Only the latest stretches can be so near, so the search runs backwards.
  bool is_start_new = true;
  for (size_t index = stretches_.size(); index-- > 0;) {
    const Stretch other = stretches_[index];
    if (other.channel != stretch.channel) continue;
    if (other.end + 2 * fade_frames_ < stretch.start || other.end < oldest_held_at(mute.known_at))
      break;
    if (stretch.end + 2 * fade_frames_ < other.start) continue;
    if (other.start <= stretch.start) {
      stretch.start = other.start;
      stretch.stamp = other.stamp;
      is_start_new = false;
    }
    stretch.end = std::max(stretch.end, other.end);
    stretch.end_without_hold = std::max(stretch.end_without_hold, other.end_without_hold);
    stretch.is_masked |= other.is_masked;
    stretches_.erase(stretches_.begin() + static_cast<ptrdiff_t>(index));
  }
  const auto place = std::ranges::upper_bound(stretches_, stretch.start, {}, &Stretch::start);
  Stretch& added = *stretches_.insert(place, stretch);
  return is_start_new ? &added : nullptr;
}

int64_t Masker::first_undecided_from(int64_t frame) const {
  for (const Stretch& stretch : stretches_) {
    const bool covers_all_heard = stretch.channel == kAllChannels || hears_one_channel_;
    if (stretch.is_masked && covers_all_heard && stretch.start <= frame)
      frame = std::max(frame, stretch.end);
  }
  const bool is_off =
      masking_until_ == 0 || frame - format_.frames_in(kEchoesAfterMaskingOff) >= masking_until_;
  return is_off ? kForEver : frame;
}

bool Masker::touches(const Stretch& stretch, int64_t first_byte, int64_t end_byte) const {
  const auto frame_bytes = static_cast<int64_t>(format_.frame_bytes());
  return stretch.is_masked && first_byte < end_byte &&
         (stretch.start - fade_frames_) * frame_bytes < end_byte &&
         (stretch.end + fade_frames_) * frame_bytes > first_byte;
}

bool Masker::changes(int64_t first_byte, int64_t end_byte) const {
  return std::ranges::any_of(
      stretches_, [&](const Stretch& stretch) { return touches(stretch, first_byte, end_byte); });
}

void Masker::apply(int64_t first_byte, std::span<std::byte> bytes) const {
  for (const Stretch& stretch : stretches_) {
    if (touches(stretch, first_byte, first_byte + std::ssize(bytes)))
      apply(stretch, first_byte, bytes);
  }
}

float Masker::fill_at(int64_t frame) const {
  if (fill_ == Fill::kSilence) return 0;
  static const float amplitude = std::sqrt(dbm0_to_power(kFillDbm0));
  const auto cycles =
      static_cast<double>(frame % format_.rate_hz * kFillHz % format_.rate_hz) / format_.rate_hz;
  return amplitude * std::sin(static_cast<float>(kTwoPi * cycles));
}

void Masker::apply(const Stretch& stretch, int64_t first_byte, std::span<std::byte> bytes) const {
  const auto frame_bytes = static_cast<int64_t>(format_.frame_bytes());
  const int64_t first_frame = first_byte / frame_bytes;
  const int64_t end_frame = (first_byte + std::ssize(bytes) + frame_bytes - 1) / frame_bytes;
  const auto mix_frames = [&](int64_t from, int64_t until) {
    for (int64_t frame = std::max(from, first_frame); frame < std::min(until, end_frame); ++frame)
      mix_frame(stretch, frame, frame * frame_bytes - first_byte, bytes);
  };

  mix_frames(stretch.start - fade_frames_, stretch.start);
  if (fill_ == Fill::kSilence && (stretch.channel == kAllChannels || format_.channels == 1)) {
    // Zero bytes are silence in every format.
    const auto offset_of = [&](int64_t frame) {
      return std::clamp<int64_t>(frame * frame_bytes - first_byte, 0, std::ssize(bytes));
    };
    std::fill(bytes.begin() + offset_of(stretch.start), bytes.begin() + offset_of(stretch.end),
              std::byte{});
  } else {
    mix_frames(stretch.start, stretch.end);
  }
  mix_frames(stretch.end, stretch.end + fade_frames_);
}

// Replaces one frame with the fill, or in a fade with a mix of the audio and the fill. The frame
// starts `offset` bytes into `bytes`, and may overhang either end.
void Masker::mix_frame(const Stretch& stretch, int64_t frame, int64_t offset,
                       std::span<std::byte> bytes) const {
  const int64_t outside = std::max({stretch.start - frame, frame - stretch.end + 1, int64_t{0}});
  const double gain = static_cast<double>(outside) / static_cast<double>(fade_frames_ + 1);
  const double fill = fill_at(frame) * (1 - gain);
  const int first_channel = stretch.channel == kAllChannels ? 0 : stretch.channel;
  const int end_channel = stretch.channel == kAllChannels ? format_.channels : stretch.channel + 1;
  const auto sample_bytes = static_cast<int64_t>(format_.sample_bytes());

  for (int channel = first_channel; channel < end_channel; ++channel) {
    const int64_t at = offset + channel * sample_bytes;
    if (at < 0 || at + sample_bytes > std::ssize(bytes)) {
      // A sample that is split between two buffers cannot be read, so it is muted even in a fade.
      write_part_of_sample(format_, fill, at, bytes);
      continue;
    }
    // A muted sample is not even read, so that nothing of it survives, such as the sign of a float.
    const double kept = outside > 0 ? read_sample(format_, &bytes[at]) * gain : 0;
    write_sample(format_, kept + fill, &bytes[at]);
  }
}

std::optional<Stretch> Masker::take_stretch_before(int64_t frame) {
  for (auto stretch = stretches_.begin(); stretch != stretches_.end();) {
    if (stretch->end + 2 * fade_frames_ >= frame) {
      ++stretch;
      continue;
    }
    const Stretch over = *stretch;
    stretch = stretches_.erase(stretch);
    if (over.is_masked) return over;
  }
  return std::nullopt;
}

void Masker::end_at(int64_t frame) {
  std::erase_if(stretches_, [frame](const Stretch& stretch) { return stretch.start >= frame; });
  for (Stretch& stretch : stretches_) stretch.end = std::min(stretch.end, frame);
}

void Masker::restart() {
  stretches_.clear();
  if (masking_until_ != kForEver) masking_until_ = 0;
}

}  // namespace dtmf
