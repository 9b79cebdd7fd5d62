#include "mask/masker.h"

#include <algorithm>
#include <array>
#include <bit>
#include <cmath>
#include <cstring>

#include "common/filters/goertzel_bank.h"
#include "common/input/resampler.h"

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
  const int64_t first = std::max(stretch.start - fade_frames_, first_byte / frame_bytes);
  const int64_t end = std::min(stretch.end + fade_frames_,
                               (first_byte + std::ssize(bytes) + frame_bytes - 1) / frame_bytes);
  const int first_channel = std::max(stretch.channel, 0);
  const int end_channel = stretch.channel == kAllChannels ? format_.channels : stretch.channel + 1;
  const auto in_order = [this](int16_t sample) {
    return format_.is_byte_swapped
               ? static_cast<int16_t>(std::rotl(static_cast<uint16_t>(sample), 8))
               : sample;
  };
  const bool is_plain_silence =
      fill_ == Fill::kSilence && end_channel - first_channel == format_.channels;
  for (int64_t frame = first; frame < end; ++frame) {
    if (is_plain_silence && frame >= stretch.start && frame < stretch.end) {
      const int64_t from = std::max(frame * frame_bytes - first_byte, int64_t{0});
      const int64_t until =
          std::min<int64_t>(stretch.end * frame_bytes - first_byte, std::ssize(bytes));
      std::ranges::fill(bytes.subspan(from, until - from), std::byte{});
      frame = stretch.end - 1;
      continue;
    }
    const int64_t outside = std::max({stretch.start - frame, frame - stretch.end + 1, int64_t{0}});
    const float kept = static_cast<float>(outside) / static_cast<float>(fade_frames_ + 1);
    const float fill = fill_at(frame) * (1 - kept);
    for (int channel = first_channel; channel < end_channel; ++channel) {
      const int64_t at = frame * frame_bytes + channel * int64_t{sizeof(int16_t)} - first_byte;
      const bool is_whole = at >= 0 && at + 1 < std::ssize(bytes);
      // A sample that lies in two buffers cannot be read, so it keeps nothing.
      int16_t sample = 0;
      if (is_whole) std::memcpy(&sample, &bytes[at], sizeof sample);
      const float mixed = static_cast<float>(in_order(sample)) * kept + fill;
      const auto written = std::bit_cast<std::array<std::byte, 2>>(
          in_order(static_cast<int16_t>(std::lrint(mixed))));
      for (int byte = 0; byte < 2; ++byte) {
        if (at + byte >= 0 && at + byte < std::ssize(bytes)) bytes[at + byte] = written[byte];
      }
    }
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
