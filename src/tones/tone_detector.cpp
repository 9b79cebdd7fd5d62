#include "tones/tone_detector.h"

#include <algorithm>
#include <cmath>
#include <utility>

namespace dtmf::tones {
namespace {

// If the input stalls while a channel is busy, the detector asks for this much silence at a time.
constexpr Samples kStallStep = to_samples(96ms);

// A jump in the timestamps is heard as at most this much silence, which is enough to end any tone.
constexpr Samples kLongestInsertedSilence = to_samples(64s);

// Jitter delays a packet by less than this. A longer jump back is a new start of the timestamps.
constexpr Samples kLongestTimestampLag = to_samples(1s);

// Bursts on two channels that begin this close together are one sound, whatever their levels.
constexpr Samples kSimultaneousOnsets = to_samples(90ms);

// An echo on another channel is at least this much weaker than the tone.
constexpr float kLeastToneEchoLossDb = 6;

// Whether one of the two bursts, which are on different channels, is a copy of the other.
bool is_copy_or_echo(const Burst& one, const Burst& other) {
  const Sine& sine = one.sines.strongest();
  if (std::ranges::none_of(other.sines.all(),
                           [&](const Sine& each) { return is_same_pitch(sine, each); }))
    return false;
  const Burst& earlier = one.onset < other.onset ? one : other;
  const Burst& later = one.onset < other.onset ? other : one;
  const Samples delay = later.onset - earlier.onset;
  const float loss_db =
      power_over_db(earlier.sines.strongest().power, later.sines.strongest().power);
  return delay < kSimultaneousOnsets ||
         (delay <= kLongestToneEcho && loss_db >= kLeastToneEchoLossDb);
}

}  // namespace

ToneDetector::ToneDetector(const Format& format, ToneListener& listener, const Kernels& kernels)
    : Receiver(format, kernels), listener_(listener) {
  channels_.reserve(format.channels);
  for (int index = 0; index < format.channels; ++index)
    channels_.emplace_back(*this, kernels, index);
}

void ToneDetector::configure(const Settings& settings,
                             const std::shared_ptr<const TonePlan>& plan) {
  min_power_ = dbm0_to_power(static_cast<float>(settings.limits.min_level_dbm0));
  const std::span<ToneChannel> wanted = select(std::span(channels_), settings.channel);
  const auto includes = [](std::span<ToneChannel> channels, const ToneChannel& channel) {
    return &channel >= channels.data() && &channel < channels.data() + channels.size();
  };
  for (ToneChannel& channel : channels_) {
    const bool was_wanted = includes(listening_, channel);
    const bool is_wanted = includes(wanted, channel);
    if (was_wanted && (plan != plan_ || !is_wanted)) channel.forget();
    if (!was_wanted && is_wanted) {
      // The channel's history must catch up with the stream's position.
      channel.input().reset();
      channel.input().skip(frames_heard());
      if (listening_.empty()) analysed_ = last_whole_hop(channel);
    }
  }

  // `listening_` and `plan_` stay empty if set_plan() throws, so that the next configure() sets up
  // every channel again.
  listening_ = {};
  if (plan != plan_) {
    plan_.reset();
    for (ToneChannel& channel : channels_) channel.set_plan(*plan);
    plan_ = plan;
  }
  listening_ = wanted;
}

void ToneDetector::hear(const std::byte* frames, int64_t count) {
  feed(listening_, frames, count, [this] { analyse(); });
}

// Jumps over a stretch of silence. Each namer is updated once after the silence, and then ends any
// tone whose time has run out.
void ToneDetector::skip(int64_t frames) {
  if (listening_.empty()) return;
  for (ToneChannel& channel : listening_) channel.input().skip(frames);
  analysed_ = last_whole_hop(listening_.front());
  for (ToneChannel& channel : listening_) channel.step_in_silence(analysed_);
}

void ToneDetector::step_clock(Samples length) {
  // A jump back adds to the lag. A jump forward first uses the lag up, and only the rest counts.
  const Samples net_jump = length - timestamp_lag_;
  const Samples lag = std::max<Samples>(-net_jump, 0);
  timestamp_lag_ = lag <= kLongestTimestampLag ? lag : 0;
  const auto is_sounding = [this](const ToneChannel& channel) {
    return channel.is_sounding(analysed_);
  };
  const bool is_pause = net_jump > kLongestLoss && std::ranges::none_of(listening_, is_sounding);
  const Samples pause = is_pause ? std::min(net_jump, kLongestInsertedSilence) : 0;
  if (is_pause) push_hole(format().frames_in(to_time(pause)));
  Receiver::step_clock(length - pause);
}

// All channels pass each hop together, so the order of events does not depend on the buffer sizes.
void ToneDetector::analyse() {
  const Samples audio_end = last_whole_hop(listening_.front());
  const Samples interval = plan_->search.spectrum_interval;
  while (analysed_ < audio_end) {
    const Samples next_spectrum = (analysed_ / interval + 1) * interval;
    const Samples next_step = is_any_channel_busy() ? analysed_ + kToneHop : next_spectrum;
    analysed_ = std::min(next_step, audio_end);
    if (next_step > audio_end) return;
    for (ToneChannel& channel : listening_) channel.step(next_step);
  }
}

bool ToneDetector::is_any_channel_busy() const {
  return std::ranges::any_of(listening_, &ToneChannel::is_busy);
}

Samples ToneDetector::last_whole_hop(ToneChannel& channel) const {
  return channel.input().history().end() / kToneHop * kToneHop;
}

std::optional<Samples> ToneDetector::silence_until_event() const {
  return is_any_channel_busy() ? std::optional(kStallStep) : std::nullopt;
}

void ToneDetector::conclude() {
  // Enough silence follows for a burst at the very end to be measured and named.
  hear(nullptr, format().frames_in(to_time(kBurstReportDelay)));
  for (ToneChannel& channel : listening_) {
    channel.forget();
    channel.input().reset();
  }
  analysed_ = 0;
  timestamp_lag_ = 0;
}

ToneDetector::ToneChannel::ToneChannel(ToneDetector& detector, const Kernels& kernels, int index)
    : detector_(detector), kernels_(kernels), index_(index), input_(detector.format()) {}

void ToneDetector::ToneChannel::set_plan(const TonePlan& plan) {
  ToneNamer::Output& output = *this;
  namer_.emplace(plan, output);
  reports_.assign(plan.names.size(), {});
}

ToneAudio ToneDetector::ToneChannel::audio_at(Samples now) const {
  return {input_.history(), kernels_, detector_.timeline(), now, detector_.min_power_};
}

void ToneDetector::ToneChannel::step(Samples now) {
  if (!namer_) return;
  const ToneAudio audio = audio_at(now);
  namer_->set_min_power(audio.min_power);
  analyser_.analyse(audio, detector_.plan_->search, *namer_);
  if (namer_->has_work()) namer_->update(audio);
}

void ToneDetector::ToneChannel::step_in_silence(Samples now) {
  if (namer_ && namer_->has_work()) namer_->update(audio_at(now));
}

void ToneDetector::ToneChannel::forget() {
  if (namer_) namer_->reset();
  analyser_ = {};
}

// Whether this channel has already named the tone that another channel is about to name.
bool ToneDetector::ToneChannel::has_named_same_tone(size_t name_id, const ToneSpan& span,
                                                    const Burst& burst) const {
  return namer_ && namer_->span_of(name_id).end + kLongestToneEcho > span.onset &&
         std::ranges::any_of(namer_->log().bursts(),
                             [&](const Burst& own) { return is_copy_or_echo(own, burst); });
}

void ToneDetector::ToneChannel::start_tone(size_t name_id, const ToneEvent& event,
                                           const Burst& last_burst) {
  const bool is_duplicate =
      std::ranges::any_of(detector_.listening_, [&](const ToneChannel& other) {
        return &other != this && other.has_named_same_tone(name_id, event.span, last_burst);
      });
  Report& report = reports_[name_id];
  report.is_end_wanted = false;
  if (is_duplicate) return;

  const Samples onset = event.span.onset;
  report.stamp = detector_.listener_.stamp(onset, detector_.timeline().stepped_since(onset));
  ToneEvent channel_event = event;
  channel_event.channel = index_;
  channel_event.stamp = report.stamp;
  report.is_end_wanted = detector_.listener_.on_tone(channel_event);
}

void ToneDetector::ToneChannel::end_tone(size_t name_id, const ToneEvent& event) {
  Report& report = reports_[name_id];
  if (!std::exchange(report.is_end_wanted, false)) return;
  ToneEvent channel_event = event;
  channel_event.channel = index_;
  channel_event.stamp = report.stamp;
  detector_.listener_.on_tone_end(channel_event);
}

}  // namespace dtmf::tones
