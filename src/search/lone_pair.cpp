#include "search/lone_pair.h"

#include "base/thresholds.h"
#include "judge/verdict.h"

namespace dtmf {
namespace {

// The gate sees a pair through this many looks, so a shorter absence is not a break. It is also
// long enough for the pair's fall to show.
constexpr int kGateLooks = 3;

}  // namespace

void LonePair::advance(const Audio& audio, std::optional<Key> seen, const Limits& limits,
                       KeyTracker& tracker, KeyListener& listener) {
  const Window now = audio.newest;
  if (tracker.is_holding()) {
    is_pending_ = false;
    return;
  }
  if (is_pending_ && now - windows_.last >= window_of(kGateLooks)) {
    is_pending_ = false;
    examine(audio, limits, tracker, listener);
  }
  if (!seen || tracker.is_holding()) return;

  if (is_pending_ && *seen == key_) {
    windows_.last = now;
  } else {
    begin(*seen, {now - window_of(kGateLooks - 1), now}, tracker.recent());
  }
  if (is_pending_ && now >= due_) {
    due_ = now + threshold::kLoneExamineEveryWindows;
    examine(audio, limits, tracker, listener);
  }
}

// With no onset to tell them apart, a pair soon after the same key is its tail or its echo.
void LonePair::begin(Key key, WindowRange windows, const RecentKeys& recent) {
  const auto is_soon_after = [&windows](Samples end) {
    return window_centre(windows.first) - end <= to_samples(threshold::kEchoWithin);
  };
  is_leftover_ = is_soon_after(recent.end_of(key)) ||
                 (is_leftover_ && key == key_ && is_soon_after(window_centre(windows_.last)));
  is_pending_ = !is_leftover_;
  key_ = key;
  windows_ = windows;
  due_ = windows.first + threshold::kLoneExamineEveryWindows;
}

void LonePair::examine(const Audio& audio, const Limits& limits, KeyTracker& tracker,
                       KeyListener& listener) {
  PairTrack track(audio, key_);
  const Burst burst = burst_with_hidden_start(track, windows_);
  const Verdict verdict = judge(track, burst, {limits, tracker.recent(), tracker.held()});
  if (verdict.refusal) return;
  is_pending_ = false;
  tracker.hold(Follower(track, burst, verdict.tones), limits, listener);
}

}  // namespace dtmf
